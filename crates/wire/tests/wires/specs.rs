use proptest::prelude::*;
use psxkit_wire::{Address, Options, Spec};

#[test]
fn every_wire_is_read_as_people_type_it() {
    let tcp = |place: &str| Address::Tcp(place.into());
    for (text, wire) in [
        ("deci:0x1340", Address::Ports(0x1340)),
        (" DECI : 0X1340 ", Address::Ports(0x1340)),
        ("deci:1340H", Address::Ports(0x1340)),
        ("deci:3bc", Address::Ports(0x3BC)),
        ("deci:SIM,", Address::Sim),
        ("deci:usb", Address::Usb),
        ("deci:TCP:OldPC:7340", tcp("oldpc:7340")),
        ("deci:tcp://127.0.0.1:7340", tcp("127.0.0.1:7340")),
        ("deci:tcp:7340", tcp("127.0.0.1:7340")),
        ("deci:tcp:[::1]:7340", tcp("[::1]:7340")),
        ("deci:com3", Address::Device("COM3".into())),
        (r"deci:\\.\COM12", Address::Device(r"\\.\COM12".into())),
        (
            "deci:/dev/serial/by-path/pci-0000:00:14.0",
            Address::Device("/dev/serial/by-path/pci-0000:00:14.0".into()),
        ),
        (r"deci:Replay:C:\My Logs\a=b.log", Address::Replay(r"C:\My Logs\a=b.log".into())),
    ] {
        assert_eq!(
            text.parse(),
            Ok(Spec { kind: "deci".into(), wire: Some(wire), options: Options::default() })
        );
    }
    assert_eq!("virtual".parse::<Spec>().unwrap().wire, None);
}

#[test]
fn mistakes_are_named() {
    for (text, words) in [
        ("", "kind of device"),
        ("/dev/ttyUSB0", "kind of device"),
        ("0x1340", "kind of device"),
        ("deci:", "not a wire"),
        ("deci:0x13400", "up to 0xFFFF"),
        ("deci:0x13G0", "hex number"),
        ("deci:oldpc:7340", "tcp:HOST:PORT"),
        ("deci:tcp:oldpc", "port number"),
        ("deci:tcp:[::1:80", "IPv6"),
        ("deci:replay:", "name the log"),
        ("deci:sim:seed=1", "comma"),
        ("deci:seed=1", "in place of its wire"),
        ("deci:sim,seed", "no value"),
        ("deci:sim,faults=0,5", "option=value"),
        ("deci:sim,seed=1,SEED=2", "give it once"),
    ] {
        let message = text.parse::<Spec>().unwrap_err().to_string();
        assert!(message.contains(words), "{text}: {message}");
    }
}

#[test]
fn options_go_to_whoever_asks_and_leftovers_are_refused() {
    let mut options = "deci:sim, Agent = OFF ,card=My Card.mcr,irq=x,sede=7".parse::<Spec>().unwrap().options;
    assert_eq!(options.take_switch("agent"), Ok(Some(false)));
    assert_eq!(options.take("card"), Ok(Some(String::from("My Card.mcr"))));
    assert_eq!(options.take::<u64>("seed"), Ok(None));
    assert!(options.take::<u8>("irq").unwrap_err().to_string().contains("irq cannot be \"x\""));
    assert!(options.take_switch("irq").unwrap_err().to_string().contains("on or off"));
    let message = options.finish().unwrap_err().to_string();
    assert_eq!(message, "this target has no option \"sede\"; did you mean `seed`?");
    assert_eq!(options.take("sede"), Ok(Some(7)));
    assert_eq!(options.finish(), Ok(()));
}

proptest! {
    #![proptest_config(crate::cases(1000))]

    #[test]
    fn any_text_gives_a_spec_or_a_message_that_is_safe_to_print(
        text in "(deci:|tcp:|replay:|sim|0x|[,=:\\[\\]/ %\x1b\n]|[0-9a-f]|.){0,12}"
    ) {
        let shown = text.parse::<Spec>().map_or_else(|error| error.to_string(), |spec| spec.to_string());
        prop_assert!(!shown.is_empty() && !shown.contains(char::is_control), "{shown:?}");
    }

    #[test]
    fn a_spec_survives_printing_and_changes_of_case_and_spacing(
        text in "[a-z]{1,8}(:(sim|usb|0x[0-9a-f]{1,4}|com[1-9]|tcp:([a-z]{1,5}|\\[::1\\]):[0-9]{1,4}))?(,a=[0-9])?(,b=[0-9])?"
    ) {
        let spec: Spec = text.parse().unwrap();
        prop_assert_eq!(spec.to_string().parse(), Ok(spec.clone()));
        let typed = text.to_uppercase().replace(',', " , ").replace('=', " = ").replacen(':', " : ", 1);
        prop_assert_eq!(typed.parse(), Ok(spec));
    }
}
