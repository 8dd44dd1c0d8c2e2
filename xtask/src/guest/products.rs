//! What is built from `guest/`. Paths are relative to the workspace root, with forward slashes.

use std::fs;
use std::path::Path;

use crate::Result;

/// One linked image and the files that are made from it.
pub struct Product {
    pub name: String,
    pub sources: Vec<String>,
    pub linker_script: &'static str,
    /// Compiler flags beyond the common ones.
    pub flags: &'static [&'static str],
    pub outputs: Vec<(Format, String)>,
}

/// The form of an output file.
#[derive(Clone, Copy)]
pub enum Format {
    /// The loaded bytes alone.
    Raw,
    /// A PS-EXE.
    Exe,
    /// The ELF, with debug information.
    Elf,
}

/// Lists every product. A new kind is one more entry here.
pub fn all(root: &Path) -> Result<Vec<Product>> {
    let mut products = vec![Product {
        name: "kernel".into(),
        sources: sources(root, "guest/kernel")?,
        linker_script: "guest/kernel/kernel.ld",
        // `jal` cannot reach between ROM and RAM, and the loop in memset must not become a call to memset.
        flags: &["-Iguest/kernel", "-mlong-calls", "-fno-tree-loop-distribute-patterns"],
        outputs: vec![(Format::Raw, "crates/console/rom/kernel.rom".into())],
    }];
    products.push(Product {
        name: "board".into(),
        sources: [sources(root, "guest/board")?, vec!["guest/rt/calls.S".into()]].concat(),
        linker_script: "guest/board/board.ld",
        // The stub calls no library: the PC may have written over the kernel's tables.
        flags: &["-fno-tree-loop-distribute-patterns"],
        outputs: vec![(Format::Raw, "crates/twin/rom/board.rom".into())],
    });
    products.push(Product {
        name: "flash".into(),
        sources: [sources(root, "guest/flash")?, vec!["guest/kernel/rom/cache.S".into()]].concat(),
        linker_script: "guest/flash/flash.ld",
        flags: &["-fno-tree-loop-distribute-patterns"],
        outputs: vec![(Format::Raw, "crates/link/flash/stub.bin".into())],
    });
    products.extend(agents(root)?);
    for (cart, flags) in [("xplorer", &["-DXPLORER"][..]), ("datel", &[])] {
        products.push(Product {
            name: format!("courier-{cart}"),
            sources: sources(root, "guest/courier")?,
            linker_script: "guest/courier/courier.ld",
            flags,
            outputs: vec![(Format::Raw, format!("crates/link/courier/{cart}.bin"))],
        });
    }
    for (protocol, pins) in
        [("xplorer", "xplorer"), ("datel", "datel"), ("caetla", "xplorer"), ("caetla", "datel")]
    {
        products.push(firmware(root, protocol, pins)?);
    }
    products.extend(loaders(root)?);
    products.extend(programs(root, "guest/examples", "examples")?);
    products.extend(programs(root, "guest/tests", "crates/psxkit/tests/programs")?);
    products.extend(programs(root, "guest/bench", "xtask/workloads")?);
    Ok(products)
}

/// The resident agent for each link, and its program for memory cards.
fn agents(root: &Path) -> Result<[Product; 6]> {
    macro_rules! flags {
        ($($flag:literal),*) => { &["-Iguest/agent", "-Os", "-fno-tree-loop-distribute-patterns", $($flag),*] };
    }
    let extension = |name| format!("guest/agent/extensions/{name}.c");
    let common = [
        sources(root, "guest/agent/core")?,
        ["breakpoints", "frames", "gpu"].map(extension).into(),
        vec!["guest/kernel/rom/pcdrv.c".into(), "guest/rt/calls.S".into()],
    ]
    .concat();
    let board = Product {
        name: "agent".into(),
        sources: [
            &common[..],
            &["samples", "checksum"].map(extension),
            &["guest/agent/links/atcons.c".into()],
        ]
        .concat(),
        linker_script: "guest/agent/links/atcons.ld",
        flags: flags!["-DDATA_SIZE=8192", "-DTEXT_SIZE=256", "-DON_BOARD=1", "-DPLAIN_HOSTS=1"],
        outputs: vec![(Format::Raw, "crates/link/agent/atcons.bin".into())],
    };
    let retail = [common, sources(root, "guest/agent/links/retail")?].concat();
    let cart_sources =
        [retail.clone(), vec![extension("samples")], sources(root, "guest/agent/links/cart")?].concat();
    let own = [sources(root, "guest/agent/links/serial")?, sources(root, "guest/agent/transfer")?].concat();
    let serial_sources = [retail, vec![extension("sums")], own].concat();
    let serial = |page: u8, linker_script| Product {
        name: format!("agent-serial{page}"),
        sources: serial_sources.clone(),
        linker_script,
        // The last five each save a few bytes of the kernel's RAM.
        flags: flags![
            "-DDATA_SIZE=256",
            "-DTEXT_SIZE=96",
            "-DON_BOARD=0",
            "-DPLAIN_HOSTS=1",
            "-DON_SERIAL=1",
            "-fno-inline-functions-called-once",
            "-fno-move-loop-invariants",
            "-fno-ipa-sra",
            "-fno-schedule-insns",
            "-fno-tree-dominator-opts"
        ],
        outputs: [(Format::Raw, format!("crates/link/agent/serial{page}.bin"))]
            .into_iter()
            .chain((page == 0).then(|| (Format::Exe, "crates/twin/rom/agent.exe".into())))
            .collect(),
    };
    let cart = |page: u8, linker_script| Product {
        name: format!("agent-cart{page}"),
        sources: cart_sources.clone(),
        linker_script,
        flags: flags!["-DDATA_SIZE=256", "-DTEXT_SIZE=128", "-DON_BOARD=0", "-DPLAIN_HOSTS=0"],
        outputs: vec![(Format::Raw, format!("crates/link/agent/cart{page}.bin"))],
    };
    let card = Product {
        name: "agent-card".into(),
        sources: [sources(root, "guest/rt")?, vec!["guest/agent/card.c".into()]].concat(),
        linker_script: "guest/rt/program.ld",
        flags: &[],
        outputs: vec![(Format::Exe, "crates/link/agent/card.exe".into())],
    };
    Ok([
        board,
        cart(0, "guest/agent/links/cart/page0.ld"),
        cart(1, "guest/agent/links/cart/page1.ld"),
        serial(0, "guest/agent/links/serial/page0.ld"),
        serial(1, "guest/agent/links/serial/page1.ld"),
        card,
    ])
}

/// The firmware of a cart's twin.
fn firmware(root: &Path, protocol: &str, pins: &str) -> Result<Product> {
    let name = if protocol == pins { protocol.into() } else { format!("{protocol}-on-{pins}") };
    let single_files = vec![format!("guest/firmware/pins/{pins}.c"), "guest/rt/calls.S".into()];
    let folders =
        [sources(root, "guest/firmware/common")?, sources(root, &format!("guest/firmware/{protocol}"))?];
    Ok(Product {
        sources: [folders.concat(), single_files].concat(),
        linker_script: "guest/firmware/firmware.ld",
        // It has 12 KB, and starts before there is a kernel to supply memset.
        flags: &["-Iguest/firmware", "-Os", "-flto", "-fno-tree-loop-distribute-patterns"],
        outputs: vec![(Format::Raw, format!("crates/twin/rom/{name}.rom"))],
        name: format!("firmware-{name}"),
    })
}

/// The firmware of the serial loaders' twins, and the ROM that starts any other program on such a twin.
fn loaders(root: &Path) -> Result<Vec<Product>> {
    let mut products = vec![Product {
        name: "firmware-starter".into(),
        sources: vec!["guest/firmware/starter/starter.S".into(), "guest/rt/calls.S".into()],
        linker_script: "guest/firmware/starter/starter.ld",
        flags: &[],
        outputs: vec![(Format::Raw, "crates/twin/rom/starter.rom".into())],
    }];
    for (protocol, pins) in
        [("unirom", "xplorer"), ("unirom", "datel"), ("psxserial", "datel"), ("n00brom", "xplorer")]
    {
        let mut product = firmware(root, protocol, pins)?;
        product.sources.extend(sources(root, "guest/firmware/serial")?);
        products.push(product);
    }
    Ok(products)
}

/// Each source file in `folder` is one program, linked with the runtime.
fn programs(root: &Path, folder: &str, destination: &str) -> Result<Vec<Product>> {
    let runtime = sources(root, "guest/rt")?;
    let program = |source: String| {
        let name = Path::new(&source).file_stem().unwrap_or_default().to_string_lossy().into_owned();
        let mut outputs = vec![(Format::Exe, format!("{destination}/{name}.exe"))];
        if name.starts_with("elf_") {
            outputs.push((Format::Elf, format!("{destination}/{name}.elf")));
        }
        let sources = runtime.iter().cloned().chain([source]).collect();
        Product { name, sources, linker_script: "guest/rt/program.ld", flags: &[], outputs }
    };
    Ok(sources(root, folder)?.into_iter().map(program).collect())
}

/// The C and assembly files in `folder` and below, sorted so that the link order is the same everywhere.
fn sources(root: &Path, folder: &str) -> Result<Vec<String>> {
    let mut found = Vec::new();
    if !root.join(folder).is_dir() {
        return Ok(found);
    }
    for entry in fs::read_dir(root.join(folder))? {
        let entry = entry?;
        let path = format!("{folder}/{}", entry.file_name().to_string_lossy());
        if entry.file_type()?.is_dir() {
            found.extend(sources(root, &path)?);
        } else if path.ends_with(".c") || path.ends_with(".S") {
            found.push(path);
        }
    }
    found.sort();
    Ok(found)
}
