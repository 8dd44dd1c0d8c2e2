//! PSYQ.INI and the string file, as DOS and people write them.

use std::fs;

use psxkit_link::deci::Config;
use psxkit_link::deci::psyq::Dexbios;

const SPEC: &str =
    "[DEXBIOS]\nADDRESS=0320     ;I/O base address (hex, upper 12 bits)\nIRQ=11           ;IRQ number\n";

fn utf16(text: &str) -> Vec<u8> {
    "\u{FEFF}".encode_utf16().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect()
}

#[test]
fn every_spelling_of_psyq_ini_gives_the_same_board() {
    let forms = [
        SPEC.into(),
        utf16(SPEC),
        format!("\u{FEFF}{}\x1Arubbish\n[DEXBIOS]\nIRQ=3", SPEC.replace('\n', "\r\n")).into(),
        SPEC.replace('\n', "\r").into(),
        format!("My settings\n[ccpsx]\naddress=1\n\n{SPEC}[psylink]\nIRQ=4\n").into(),
        b" [ DexBios ] ; caf\x82\n\taddress = 0x320\n;IRQ=10\nIrq = \"11\"\nADDRESS=320h".to_vec(),
    ];
    let folder = tempfile::tempdir().unwrap();
    for form in forms {
        fs::write(folder.path().join("psyq.ini"), &form).unwrap();
        let expected = Dexbios { address: Some(0x320), irq: Some(11) };
        assert_eq!(Dexbios::open(folder.path()).unwrap(), expected, "{}", form.escape_ascii());
    }
}

#[test]
fn a_doubtful_line_of_psyq_ini_is_named() {
    for line in ["ADDRESS=134", "ADDRESS=", "ADDRESS=10340", "ADDRESS=1340", "IRQ=7"] {
        let problem = Dexbios::parse(&format!("{SPEC}{line}")).unwrap_err();
        assert!(problem.starts_with(&format!("line 4: {line} ")), "{problem}");
    }
}

#[test]
fn the_string_file_is_40_bytes_or_a_line_of_them() {
    let line = "forty letters and spaces, and no others.";
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("string");
    let read = |bytes: &[u8]| {
        fs::write(&path, bytes).unwrap();
        Config::take_from(&mut format!("string={}", path.display()).parse().unwrap())
            .map(|config| config.string)
    };
    for form in [line.into(), format!("{line}\r\n").into(), utf16(&format!("{line} \n"))] {
        assert_eq!(read(&form).unwrap().unwrap(), line.as_bytes());
    }
    assert_eq!(read(&[0xFF; 40]).unwrap(), Some([0xFF; 40]));
    assert!(read(b"short").unwrap_err().to_string().contains("holds 5 bytes"));
}
