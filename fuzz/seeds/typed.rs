//! Seeds in the formats that psxkit only reads.

pub const CUE: &str = "FILE \"a.bin\" BINARY\nTRACK 01 MODE2/2352\nINDEX 01 00:00:00\nPOSTGAP 00:00:01\n\
    FILE a.wav WAVE\nTRACK 02 AUDIO\nFLAGS DCP\nPREGAP 00:02:00\nINDEX 01 00:00:00\n";
pub const PROJECT: &str = r#"<iso_project image_name="o.bin"><track type="data">
<identifiers volume="V" creation_date="1999010112000000+36"/><directory_tree>
<file name="A" source="a.bin" offs="30" gmt_offs="4" xa_perm="1365" hidden="1" date="19990101120000"/>
<dir name="D" order="1"><file name="B.XA" type="mixed" source="a.xa"/><dummy sectors="2" type="0"/></dir>
<file name="T.DA" type="da" trackid="2"/></directory_tree></track>
<track type="audio" trackid="2" source="a.wav"><pregap sectors="150"/></track></iso_project>"#;
pub const BANK: &str = "version = 1\n[[sample]]\nnumber = 1\nfile = \"a.wav\"\nrate = 22050\nloop = \"28-56\"\n\
    [[program]]\nnumber = 0\n[[program.tone]]\nsample = 1\nkeys = [0, 127]\ncentre = 60\nfine = 0\n";
pub const MIDI: &[u8] = b"MThd\0\0\0\x06\0\0\0\x01\0\x30MTrk\0\0\0\x22\0\xFF\x51\x03\x07\xA1\x20\
    \0\xFF\x58\x04\x04\x02\x18\x08\0\xB0\x63\x14\0\x90\x3C\x40\x30\x3C\0\0\xB0\x63\x1E\0\xFF\x2F\0";
pub const TIM: &[u32] = &[
    0x10,
    8,
    44,
    480 << 16,
    0x1_0010,
    0x7FFF_0000,
    0x801F_03E0,
    1,
    2,
    3,
    4,
    5,
    6,
    20,
    640,
    0x2_0002,
    0x7654_3210,
    0x0123_0123,
];
/// TMD, CEL, BGD, TSQ, ANM, TOD, HMD and PMD.
#[rustfmt::skip]
pub const MODELS: &[&[u32]] = &[
    &[0x41, 0, 1, 68, 3, 84, 1, 28, 2, 0, 0x2000_0304, 0x80, 0, 0x2_0001,
      0x2400_0507, 0x7D02_0102, 0xF1_0105, 0x202, 0, 0x2_0001, 0, 5, 10, 5, 20 << 16, 5],
    &[0xC000_0322, 0x0102_0002, 0x7800_0000, 0x5_0000, 0x7840_0010, 0x6_0000, 0],
    &[0x8000_0023, 0x0810_0202, 0x1_0000, 0xFFFF_0001, 0],
    &[0x2_0124, 0x5_0000, 0, 0x7_0001, 0],
    &[0x1001_0321, 0x1_0001, 0x5_0000, 0, 1, 0, 0x2003_0000, 0, 0, 16, 0, 0x1_0002, 0],
    &[0x1_0050, 2, 0x2_0005, 0, 0x0108_0001, 0x0202_0002, 9, 2, 30],
    &[0x50, 0, 6, 2, 7, 0, 0, 13, 6, 0x8000_0001, 8, 0x8004_0002, 0, !0, 6, 1, 0x0200_0001, 0x1_0001],
    &[0x42, 16, 0, 1, 1, 24, 1, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0, 0],
];
#[rustfmt::skip]
const TEXTS: &[(&str, &[&str])] = &[
    ("model", &[
        "@PLY940102\n3 1 1\n0 0 0\n1 0 0\n0 -1 0\n0 0 -1\n0 0 1 2 0 0 0 0 0",
        "@MAT940801\n2\n0-3,7 0 F C 1 2 3\n4 1 G T 0",
        "@GRP940102\n1\nwing 2 1\n0-15\n20",
        "@RSD940102\nPLY=a.ply\nNTEX=1\nTEX[0]=a.tim",
        "TIM0 a.tim\nMAP0 c.bgd\nDISPLAY 1\nCOLOR 1\nADDR0 768 0 0 480 16",
    ]),
    ("cheats", &[
        "\x04[A]\nType = Gameshark\nOption = B:1\nD0010000 0000\n80010000 00??\n50000202 0001\n30010000 0001\n",
        "\x04cheats = 1\ncheat0_desc = \"A\"\ncheat0_code = \"C2010000 0004+80010010 0000\"\ncheat0_enable = true\n",
        "\x04[*A]\n51030001 00000001\n53010000 00020004\n00010001 00000000\nA4010000 00000001\n00000000 FFFF\n",
        "\x04_S SLUS-00001\n_G G\n_C1 A\n_L 80010000 0001\n",
        "\x04[0123456789abcdef0123456789abcdef] G\nR A 2 L 0 00010000 0001 A\n\n",
        "\x03#A\nB0020002 0001\n10010000 0001\n50010000 0006\n01020304 0506\n85A9D1B0 5957\n",
        "\x02\"G\"\n\"A\"\nC3000000 0001\n80010000 0004\n00000000 0000\n.end\n",
    ]),
    ("text", &[
        "[DEXBIOS]\naddress=1340\ninterrupt=11\n",
        "xplorer:sim,faults=0.01,seed=1,slow=1ms,wait=2,agent=off",
        "0,0,0,0,0,0,0,0,0,ffff", "1=ff # a\n2=0", "30000/1001", "320x240", "1.5s-250ms", "1b=dualshock", "1=ff,10=2",
    ]),
    ("program", &[
        "  Start     Stop   Length      Obj Group            Section name\n\
         80010000 800100FF 00000100 80010000 text             .text\n\n\
         Address  Names in address order\n\n 80010000 main\n",
    ]),
    ("gdb", &[
        "qSupported:swbreak+\n?\ng\nm80010000,8", "M80010000,2:0102\nX80010000,1:a\nP25=00000180\np25",
        "Z0,80010000,4\nZ2,80010000,4\nz2,80010000,4\nvCont;s:1", "vCont;r80010000,80010010:1\n!\x03\nbs",
        "qXfer:features:read:target.xml:0,80\nqXfer:exec-file:read::0,80\nqRcmd,74696d65\nqCRC:80010000,4",
        "vFile:open:612e656c66,0,0\nvFile:pread:1,10,0\nvFile:fstat:1\nD",
    ]),
    ("bridge", &["i\0\0\0I\x02\0\0o\x01\x02\0O\x02\x01\x02P\0\x01\x01R\x02\x02\0W\x02\x01\0ab"]),
];
/// What compressed streams start with.
#[rustfmt::skip]
const MARKS: &[&[u8]] = &[
    b"", b"RNC\x01", b"RNC\x02", b"\x1F\x8B\x08", b"\x78\x9C", b"\x10\xFB", b"\x30\xFB", b"\x46\xFB", b"\x4A\xFB",
    b"BPE_", b"\x10\0\0\0BPE\x1A", b"00zLATAD", b"VRAM-WAD", b"LZSS", b"napk", b"Ulz\x1A", b"ULZ\x1A", b"SLZ\x01",
    b"lzs\0\0\0\0\0\x01\0\0\0",
];

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// 64 samples, with a loop.
pub fn wav() -> Vec<u8> {
    let format = words(&[16, 0x1_0001, 44100, 88200, 0x10_0002]);
    let sampler = words(&[60, 0, 0, 0, 60, 0, 0, 0, 1, 0, 0, 0, 28, 55, 0, 0]);
    let data: Vec<u8> = [128, 0, 0, 0].into_iter().chain(0..128).collect();
    [&b"RIFF\xE8\0\0\0WAVEfmt "[..], &format, b"smpl", &sampler, b"data", &data].concat()
}

/// A SYM file with an overlay, lines, a function and a variable.
fn sym() -> Vec<u8> {
    let chunks: [(u32, u8, &[u8]); 9] = [
        (0x8002_0000, 0x98, b"\0\x01\0\0\x01\0\0\0"),
        (0x8001_0000, 0x88, b"\x01\0\0\0\x03a.c"),
        (0x8001_0004, 0x82, b"\x02"),
        (0x8001_0010, 0x8A, b""),
        (0x8001_0000, 0x8C, b"\x1D\0\x18\0\0\0\x1F\0\0\0\0\x80\xF8\xFF\xFF\xFF\x01\0\0\0\x03a.c\x01f"),
        (16, 0x94, b"\x01\0\x04\0\x04\0\0\0\x01i"),
        (0x8001_0010, 0x8E, b"\x04\0\0\0"),
        (0x8001_0100, 0x96, b"\x02\0\x38\0\x08\0\0\0\x01\0\x02\0\0\0\x01s\x01v"),
        (0x8001_0000, 0x02, b"\x04main"),
    ];
    let chunks = chunks.map(|(value, tag, rest)| [&value.to_le_bytes()[..], &[tag], rest].concat());
    [b"MND\x01\0\0\0\0".into(), chunks.concat()].concat()
}

/// Each with its target.
pub fn inputs() -> Vec<(&'static str, Vec<u8>)> {
    let texts =
        TEXTS.iter().flat_map(|(target, texts)| texts.iter().map(|text| (*target, text.as_bytes().into())));
    let body = words(&[16, 16 << 24, 0x00FF_00FF, 1, 2, 0x0102_0304, 0, 0]);
    let streams = (0..32).flat_map(|index| MARKS.iter().map(move |mark| [&[index], *mark].concat()));
    let streams = streams.map(|start| ("compressed", [&start[..], &body].concat()));
    let archive = [words(&[3, 28, 8, 36, 8, 44, 8]), b"VAGp0123".repeat(3)].concat();
    let lines = [
        "\n",
        "count=0:4,table=4,entry=8,offset=0:4:1,size=4:4,name=0:2\n",
        "lzss:skip=4,length=12:4,min=2,bias=1\n",
    ];
    let archives = lines.map(|line| ("archive", [line.as_bytes(), &archive].concat()));
    texts.chain(streams).chain(archives).chain([("program", sym())]).collect()
}
