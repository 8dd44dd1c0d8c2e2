use std::time::Duration;

use psxkit_wire::{Counter, Counts, Error, Faults, POLL_TIME};

use crate::mock::{Mock, PATIENCE, receive};

fn faults(options: &str) -> Faults {
    Faults::take_from(&mut options.parse().unwrap()).unwrap()
}

#[test]
fn bad_values_are_refused() {
    for options in ["faults=1.5", "faults=NaN", "faults=-0.1", "seed=x", "slow=1000001", "vanish=-1"] {
        assert!(Faults::take_from(&mut options.parse().unwrap()).is_err(), "{options}");
    }
}

#[test]
fn bytes_are_lost_and_changed_both_ways_at_the_given_rate() {
    const SENT: usize = 100_000;
    let run = |options, chunk| {
        let mock = Mock::default();
        let mut line = faults(options).serial(Box::new(mock.clone()));
        vec![0; SENT].chunks(chunk).for_each(|bytes| line.write(bytes).unwrap());
        let outward: Vec<_> = std::mem::replace(&mut mock.state().echo, vec![0; SENT].into()).into();
        [outward, receive(&mut line, SENT)]
    };
    let streams = run("faults=0.01,seed=7", SENT);
    for stream in &streams {
        // 500 of each are expected, with a standard deviation of 22.
        assert!((400..600).contains(&(SENT - stream.len())));
        assert!((400..600).contains(&stream.iter().filter(|&&byte| byte != 0).count()));
    }
    assert!(streams[0] != streams[1]);
    assert!(streams == run("faults=0.01,seed=7", 13));
    assert!(streams != run("faults=0.01,seed=8", SENT));
}

#[test]
fn a_burst_suffers_just_as_single_words_do() {
    let (burst, single) = (Mock::default(), Mock::default());
    let [mut a, mut b] =
        [&burst, &single].map(|mock| faults("faults=0.1,vanish=300").bus(Box::new(mock.clone())));
    a.write_words(2, &[0x5555; 200]).unwrap();
    (0..200).for_each(|_| b.write16(2, 0x5555).unwrap());
    let mut words = [0; 200];
    a.read_words(4, &mut words).unwrap();
    assert_eq!(words, [(); 200].map(|()| b.read16(4).unwrap()));
    assert!(words[..100].contains(&0) && words[..100].contains(&0xFFFF) && words[100..] == [0xFFFF; 100]);
    assert_eq!(burst.state().written, single.state().written);
    assert!(burst.state().written.len() < 200);
}

#[test]
fn a_vanished_bus_floats_and_its_time_goes_on() {
    let mock = Mock::default();
    let mut bus = faults("vanish=2,slow=50").bus(Box::new(mock.clone()));
    bus.write8(0, 7).unwrap();
    assert_eq!((bus.read8(0), bus.now()), (Ok(7), Duration::from_micros(2 * 51)));
    bus.write8(0, 8).unwrap();
    assert_eq!((bus.read8(0), bus.read16(0), bus.poll(0, 1, 0)), (Ok(0xFF), Ok(0xFFFF), Ok(0xFF)));
    assert!(bus.now() > POLL_TIME);
    assert_eq!(mock.state().written, [7]);
}

#[test]
fn a_vanished_line_is_silent_or_lost() {
    let open = |options| {
        let mut line = faults(options).serial(Box::new(Mock::default()));
        line.write(b"abc").unwrap();
        assert_eq!(receive(&mut line, 2), b"ab");
        line
    };
    let mut silent = open("vanish=5");
    assert_eq!((silent.write(b"d"), silent.read(&mut [0], PATIENCE)), (Ok(()), Ok(0)));
    assert!(silent.now() >= PATIENCE);
    assert!(matches!(open("vanish=5,seed=1").read(&mut [0], PATIENCE), Err(Error::Lost(_))));
}

#[test]
fn traffic_is_counted() {
    let counter = Counter::default();
    let mut bus = counter.bus(Box::new(Mock::default()));
    bus.write_words(0, &[0; 10]).unwrap();
    bus.poll(0, 1, 1).unwrap();
    bus.read_words(0, &mut [0; 4]).unwrap();
    assert_eq!(counter.take(), Counts { operations: 15, round_trips: 2, bytes_written: 20, bytes_read: 9 });
    let mut line = counter.serial(Box::new(Mock::default()));
    line.write(b"abc").unwrap();
    (0..2).for_each(|_| assert_eq!(line.read(&mut [0], PATIENCE), Ok(1)));
    assert_eq!(counter.counts(), Counts { operations: 3, round_trips: 1, bytes_written: 3, bytes_read: 2 });
}
