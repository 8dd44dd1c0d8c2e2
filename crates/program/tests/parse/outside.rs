//! Real programs, against the PS-EXE that their own SDK made from them.

use std::path::Path;
use std::process::Command;

use psxkit_program::{Program, Symbols};

const TWINS: [(&str, &str, &str); 6] = [
    ("wulfderay+blasteroids", "main.cpe", "MAIN.EXE"),
    ("wulfderay+beesnbombs", "cubewave.cpe", "CUBEWAVE.EXE"),
    ("jonipievilainen+ps1-game-jam-2024", "main.cpe", "MAIN.EXE"),
    ("scnipper+PS1Games", "build/main.cpe", "build/main.exe"),
    ("ApianbelleDev+fenneball", "PS1/build/template.elf", "PS1/build/template.exe"),
    ("CotordoGames+PSX_GAME", "build/template.elf", "build/template.exe"),
];

fn git(repository: &str, arguments: &[&str]) -> Option<Vec<u8>> {
    let folder = std::env::var_os("PSXKIT_REPOS").map(|root| Path::new(&root).join(repository).join("repo"));
    let Some(folder) = folder.filter(|folder| folder.is_dir()) else {
        println!("skipped: {repository} is not in $PSXKIT_REPOS");
        return None;
    };
    let output = Command::new("git").arg("-C").arg(folder).args(arguments).output().unwrap();
    assert!(output.status.success(), "{repository}: git {arguments:?}");
    Some(output.stdout)
}

fn load(repository: &str, path: &str) -> Option<Program> {
    let file = git(repository, &["show", &format!("HEAD:{path}")])?;
    let program = Program::parse(&file).unwrap_or_else(|error| panic!("{repository} {path}: {error}"));
    assert_eq!(program.warnings, [""; 0], "{repository} {path}");
    Some(program)
}

fn ram(program: &Program) -> Vec<u8> {
    let mut ram = vec![0; 2 << 20];
    for segment in &program.segments {
        let place = &mut ram[segment.address as usize & 0x1F_FFFF..][..segment.size() as usize];
        place.fill(0);
        place[..segment.data.len()].copy_from_slice(&segment.data);
    }
    ram
}

#[test]
fn cpe_and_elf_files_give_the_memory_of_their_exe() {
    for (repository, source, exe) in TWINS {
        let Some((source, exe)) = load(repository, source).zip(load(repository, exe)) else { continue };
        assert_eq!(source.entry, exe.entry, "{repository}");
        let difference = ram(&source).iter().zip(ram(&exe)).position(|(&a, b)| a != b);
        assert_eq!(difference, None, "{repository}");
    }
}

#[test]
fn assembled_programs_load() {
    let repository = "PeterLemon+PSX";
    let Some(listing) = git(repository, &["ls-tree", "-r", "--name-only", "HEAD"]) else { return };
    let listing = String::from_utf8(listing).unwrap();
    let programs = listing.lines().filter(|path| path.ends_with(".exe"));
    assert!(programs.filter_map(|path| load(repository, path)).count() > 0);
}

#[test]
fn a_map_agrees_with_the_richer_file_from_the_same_link() {
    for (repository, rich, map) in [
        ("LemonHaze420+UEFAStriker96", "OBJECT/MAIN.SYM", "OBJECT/MAIN.MAP"),
        ("ApianbelleDev+fenneball", "PS1/build/template.elf", "PS1/build/template.map"),
        ("CotordoGames+PSX_GAME", "build/template.elf", "build/template.map"),
    ] {
        let read = |path| Some(Symbols::parse(git(repository, &["show", &format!("HEAD:{path}")])?).unwrap());
        let Some((rich, map)) = read(rich).zip(read(map)) else { continue };
        assert!(rich.warnings().is_empty() && rich.line(rich.address_of("main").unwrap()).is_some());
        assert!(map.iter().count() > 100, "{repository}");
        for (symbol, _) in map.iter() {
            let is_same =
                |other: &psxkit_program::Symbol| other.address == symbol.address && other.name == symbol.name;
            assert!(rich.iter().any(|(other, _)| is_same(other)), "{repository}: {symbol:?}");
        }
    }
}
