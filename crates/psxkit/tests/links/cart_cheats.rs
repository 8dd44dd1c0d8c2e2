//! `cheat apply` on a game that runs, which is the twins' stand-in: it counts frames at 801EFFF0h.

use crate::{Folder, Server};

/// The three halfwords at 80100000h.
fn halves(folder: &Folder, server: &Server) -> [u16; 3] {
    folder.ok(&format!("mem read 80100000 6 -o out {}", server.target));
    let bytes = folder.get("out").unwrap();
    std::array::from_fn(|index| u16::from_le_bytes(bytes.as_chunks().0[index]))
}

fn zero(folder: &Folder, server: &Server) {
    folder.write("zeros", [0; 6]);
    folder.ok(&format!("mem write 80100000 zeros {}", server.target));
}

#[test]
fn the_firmware_makes_the_writes_until_they_are_cleared() {
    let (folder, server) = (Folder::with_hello(), Server::with("xplorer,phase=game"));
    folder
        .write("list", b"Lives\n80100000 1234\nD0100000 1234\n30100002 0056\nD0100000 0001\n80100004 FFFF\n");
    assert_eq!(folder.answer(&format!("cheat apply list {}", server.target))["firmware_rows"], 5);
    zero(&folder, &server);
    assert_eq!(halves(&folder, &server), [0x1234, 0x56, 0]);
    folder.ok(&format!("cheat apply --clear {}", server.target));
    zero(&folder, &server);
    assert_eq!(halves(&folder, &server), [0; 3]);
}

#[test]
fn a_game_runs_on_while_cheats_are_held() {
    // It counts passes, and keeps the frame of the first and of the last.
    const LIST: &[u8] =
        b"Frames\n10100000 0001\nD0100000 0001\nC21EFFF0 0002\n80100002 0000\nC21EFFF0 0002\n80100004 0000\n";
    for twin in ["xplorer,phase=game", "caetla,phase=game"] {
        let (folder, server) = (Folder::with_hello(), Server::with(twin));
        folder.write("list", LIST);
        zero(&folder, &server);
        let reply = folder.answer(&format!("cheat apply list --hold 1 {}", server.target));
        let [passes, first, last] = halves(&folder, &server);
        assert_eq!(reply["passes"], passes, "{twin}");
        // A game that is let go after each pass has at least one interrupt before the next.
        assert!(last - first >= passes - 1, "{twin}: {passes} passes from frame {first} to {last}");
    }
}
