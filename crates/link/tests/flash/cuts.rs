//! Pulled cables, power cuts and worn chips.

use std::collections::BTreeSet;

use psxkit_link::Quiet;
use psxkit_link::flash::{Cart, Condition};

use crate::bench::{Bench, Cut, KB, LICENCE, image};

/// An old and a new firmware. The new one also uses a page that was blank.
fn images(size: usize) -> (Vec<u8>, Vec<u8>) {
    let mut new = image(size, 0xB6);
    new[0x1000..0x1008].fill(0x77);
    (image(size, 0x41), new)
}

#[track_caller]
fn assert_true(claim: Condition, old: &[u8], new: &[u8], now: &[u8]) {
    let is_true = match claim {
        Condition::Unchanged => now == old,
        Condition::OldFirmware => old.iter().zip(now).all(|(old, now)| old == now || *old == 0xFF),
        Condition::NoHeader => !now[0x04..].starts_with(LICENCE) && !now[0x84..].starts_with(LICENCE),
        Condition::NewFirmware => now == new,
        // This is owed only while the header itself is being removed or put back.
        Condition::Doubtful => {
            let is_old = old.iter().zip(now).skip(0x100).all(|(old, now)| old == now || *old == 0xFF);
            is_old || now[0x100..] == new[0x100..] || !now[0x84..].starts_with(LICENCE)
        }
    };
    assert!(is_true, "the cart is not {claim:?}");
}

fn restore(bench: &Bench, backup: &[u8]) -> Cart<'static> {
    let mut cart = bench.open();
    let now = cart.read().unwrap();
    cart.write(&now, backup).unwrap();
    assert!(bench.flash() == backup);
    cart
}

/// Pulls the cable in each request of a write: before it, within it, and later, which for most is in its reply.
fn pull_at_every_step(kind: &str, chips: &str, size: usize, places: [usize; 3]) -> BTreeSet<&'static str> {
    let (old, new) = images(size);
    let bench = Bench::new(kind, &format!("chips={chips},speedup=20"), &old);
    let mut cart = bench.open();
    let backup = cart.read().unwrap();
    let mut seen = BTreeSet::new();
    for requests in 1.. {
        for writes in places {
            bench.plan_cut(Cut { requests, writes });
            let Err(failure) = cart.write(&backup, &new) else { return seen };
            bench.mend();
            assert_true(failure.condition, &old, &new, &bench.flash());
            seen.insert(failure.condition.name());
            cart = restore(&bench, &backup);
        }
    }
    unreachable!()
}

#[test]
fn a_pulled_cable_at_every_step_with_pages() {
    let seen = pull_at_every_step("xplorer", "AT29C010A", 128 * KB, [0, 20, 200]);
    assert_eq!(Vec::from_iter(seen), ["doubtful", "new_firmware", "no_header", "old_firmware"]);
}

#[test]
fn a_pulled_cable_at_every_step_with_an_erase() {
    let seen = pull_at_every_step("datel", "M29F010B", 128 * KB, [0, 7, 45]);
    assert_eq!(Vec::from_iter(seen), ["doubtful", "new_firmware", "no_header"]);
}

#[test]
fn a_pulled_cable_during_detection_or_the_backup_changes_nothing() {
    let old = image(256 * KB, 1);
    let bench = Bench::new("datel", "chips=SST29EE010+AT29C010A", &old);
    let layout = bench.open().layout().clone();
    for requests in 1.. {
        bench.plan_cut(Cut { requests, writes: 20 });
        if Cart::open(&mut *bench.link(), &Quiet).is_ok_and(|mut cart| cart.read().is_ok()) {
            assert!(requests > 30);
            break;
        }
        bench.mend();
        assert!(bench.flash() == old);
        assert_eq!(*bench.open().layout(), layout, "{requests}");
    }
}

#[test]
fn a_power_cut_within_every_write() {
    let (old, new) = images(256 * KB);
    let options = "chips=SST29EE010+AT29C010A,speedup=20";
    for cut in 1.. {
        let bench = Bench::new("datel", &format!("{options},cut={cut}"), &old);
        let Err(failure) = bench.open().write(&old, &new) else {
            assert!(cut > 10);
            break;
        };
        assert_true(failure.condition, &old, &new, &bench.flash());
        restore(&Bench::new("datel", options, &bench.flash()), &old);
    }
}

#[test]
fn a_worn_byte_is_named_and_the_stub_stays_for_the_backup() {
    for chip in ["SST29EE010", "M29F010B"] {
        let (old, new) = images(128 * KB);
        let bench = Bench::new("xplorer", &format!("chips={chip},speedup=20,bad=1001"), &old);
        let mut cart = bench.open();
        let failure = cart.write(&old, &new).unwrap_err();
        assert!(failure.to_string().contains("the page at 01000h"), "{failure}");
        assert_ne!(failure.condition, Condition::Doubtful);
        assert_true(failure.condition, &old, &new, &bench.flash());
        assert!(!cart.leave().unwrap());
        assert!(!bench.open().leave().unwrap(), "a look at the cart must not end the stub");
        assert!(restore(&bench, &old).leave().unwrap());
    }
}
