use std::time::Duration;

#[cfg(unix)]
use psxkit_wire::Address;
use psxkit_wire::{Endpoint, Error, Listener, Serial, open_serial, serve_serial};

use crate::mock::{PATIENCE, Served, receive};

fn open(served: &Served, baud: u32) -> Box<dyn Serial> {
    open_serial(&served.address.parse().unwrap(), baud).unwrap()
}

/// Every byte value comes back unchanged, for one client after another, until the server goes.
fn check_echo(served: Served) {
    let bytes = Vec::from_iter((0..=255).cycle().take(3000));
    for _ in 0..3 {
        let mut line = open(&served, 115_200);
        line.set_lines(false, true).and(line.write(&bytes)).unwrap();
        assert!(receive(&mut line, bytes.len()) == bytes);
        assert_eq!(line.read(&mut [0], Duration::ZERO), Ok(0));
        assert_eq!(line.read(&mut [0], Duration::from_millis(30)), Ok(0));
    }
    let mut line = open(&served, 9600);
    drop(served);
    assert!(matches!(line.read(&mut [0], PATIENCE), Err(Error::Lost(_))));
}

#[test]
fn tcp_carries_every_byte() {
    let listener = Listener::bind(":0").unwrap();
    let (address, stopper) = (format!("tcp:{}", listener.local_addr()), listener.stopper());
    check_echo(Served::new(address, stopper, |mut mock| serve_serial(Endpoint::Tcp(listener), &mut mock)));
}

#[cfg(target_os = "linux")]
fn served_pty() -> Served {
    let pty = psxkit_wire::Pty::open().unwrap();
    let (address, stopper) = (pty.path().display().to_string(), pty.stopper());
    Served::new(address, stopper, |mut mock| serve_serial(Endpoint::Pty(pty), &mut mock))
}

#[cfg(target_os = "linux")]
#[test]
fn a_pty_carries_every_byte() {
    check_echo(served_pty());
}

#[cfg(target_os = "linux")]
#[test]
fn a_pty_carries_the_rate_even_an_odd_one() {
    let served = served_pty();
    let mut line = open(&served, 38_400);
    for (byte, next_baud) in [(1, 518_400), (2, 9600), (3, 9600)] {
        line.write(&[byte]).unwrap();
        assert_eq!(receive(&mut line, 1), [byte]);
        line.set_baud(next_baud).unwrap();
    }
    assert_eq!(served.mock.state().heard, [(1, 38_400), (2, 518_400), (3, 9600)]);
}

#[cfg(target_os = "linux")]
#[test]
fn a_standard_rate_has_its_standard_code() {
    let pty = psxkit_wire::Pty::open().unwrap();
    let mut line = open_serial(&Address::Device(pty.path().into()), 19_200).unwrap();
    let far_end =
        rustix::fs::open(pty.path(), rustix::fs::OFlags::NOCTTY, rustix::fs::Mode::empty()).unwrap();
    let code = || rustix::termios::tcgetattr(&far_end).unwrap().control_modes.bits() & libc::CBAUD;
    // The codes are those of the kernel's `termbits.h`.
    assert_eq!(code(), 0xE);
    for (baud, expected) in [(9600, 0xD), (38_400, 0xF)] {
        line.set_baud(baud).unwrap();
        assert_eq!(code(), expected, "{baud}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_port_that_was_left_cooked_is_raw_and_does_not_hang_up() {
    use rustix::fs::{Mode, OFlags};
    use rustix::termios::{
        ControlModes, InputModes, LocalModes, OptionalActions, OutputModes, tcgetattr, tcsetattr,
    };
    let pty = psxkit_wire::Pty::open().unwrap();
    let far_end = rustix::fs::open(pty.path(), OFlags::NOCTTY, Mode::empty()).unwrap();
    let control = ControlModes::HUPCL | ControlModes::CRTSCTS | ControlModes::CSTOPB;
    let input = InputModes::IXON | InputModes::IXOFF | InputModes::ICRNL | InputModes::ISTRIP;
    let local = LocalModes::ECHO | LocalModes::ICANON | LocalModes::ISIG;
    let mut settings = tcgetattr(&far_end).unwrap();
    (settings.control_modes, settings.input_modes) = (settings.control_modes | control, input);
    (settings.local_modes, settings.output_modes) = (local, OutputModes::OPOST);
    tcsetattr(&far_end, OptionalActions::Now, &settings).unwrap();

    drop(open_serial(&Address::Device(pty.path().into()), 115_200).unwrap());
    let left = tcgetattr(&far_end).unwrap();
    assert_eq!(left.control_modes & (control | ControlModes::CLOCAL), ControlModes::CLOCAL);
    assert!(
        !left.input_modes.intersects(input) && left.local_modes.is_empty() && left.output_modes.is_empty(),
        "{left:?}"
    );
}

#[cfg(unix)]
#[test]
fn what_is_not_a_port_is_explained() {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("file"), "").unwrap();
    for (address, words) in [
        (Address::Device(folder.path().join("missing")), "no such device"),
        (Address::Device(folder.path().join("file")), "not a serial port"),
    ] {
        let message = open_serial(&address, 9600).err().unwrap().to_string();
        assert!(message.contains(words), "{message}");
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_pty_that_is_open_already_is_busy() {
    let pty = psxkit_wire::Pty::open().unwrap();
    let open = || open_serial(&Address::Device(pty.path().into()), 19_200);
    let _first = open().unwrap();
    let error = open().err().expect("the port is refused").to_string();
    assert!(error.contains("busy"), "{error}");
}
