//! Register maps as spreadsheets save them.
#![cfg(test)]

use std::sync::Arc;

use device_models::folders::Folders;
use device_models::profile::{Catalogue, Dictionary, Kind, Numbering};
use device_models::{Connector, Target, jobs};
use transports::{Clock, LinkSpec};

fn load(text: &str) -> Result<Arc<Dictionary>, String> {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("map.CSV");
    std::fs::write(&path, text).unwrap();
    Catalogue::default().load(path.to_str().unwrap()).map_err(|error| error.to_string())?.dictionary(None)
}

#[test]
fn every_usual_way_of_saving_gives_the_same_register() {
    for text in [
        "name,address,type,scale,max\nFlow,16,u16,0.5,1.500\n",
        "\u{FEFF}NAME;Address;Data Type;Scale;Max\r\nFlow;16;UINT16;0,5;1,500\r\n",
        "sep=|\nname|address|type|scale|max\nFlow|0x10|word|0.5|1.5",
        "Pump, rev. 2\t\t\n\n\t\t\nName\tAddress\tType\tScale\tMax\n\t\t\nHydraulics\t\t\n Flow \t16.0\tu16\t0,5\t1,5\n",
        ",name,address,type,scale,max,,\n# a remark, with a comma\n,\"Flow\",10h,uint,\"0,5\",\"1,5\",,\n",
    ] {
        let dictionary = load(text).unwrap();
        let [(_, flow)] = dictionary.iter().collect::<Vec<_>>()[..] else { panic!("{text}") };
        assert_eq!((flow.name.as_str(), dictionary.wire_address(flow), flow.kind), ("Flow", Some(16), Kind::Setting));
        assert_eq!(flow.range_text().unwrap(), "at most 1.5", "{text}");
    }
}

#[test]
fn a_fault_or_an_ambiguity_names_its_line() {
    for (text, words) in [
        ("name;address;type;max\n\nA;1;u16;1.500", "line 3: A: the max '1.500' is ambiguous"),
        ("name,address,type,max\nA,1,u16,\"1,500\"", "line 2: A: the max '1,500' is ambiguous"),
        ("name,address,type,scale\nA,1,u16,0,1", "line 2: A: it has more cells"),
        ("name,address,type\nA,1,f32\nB,2,u16", "line 3: B: it overlaps A"),
        ("name,address,type\nA,2,u16\nB,1,u32", "line 3: B: it overlaps A"),
        ("name,address,type\nA,1,u16\nB,1,u16", "line 3: B: its address 1 is also"),
        ("name,address,type\nA,1,u16\na,2,u16", "line 3: a: two parameters"),
        ("name,address,type\nA,65535,u32", "line 2: A: address 65535 does not fit"),
        ("name,address,type\nA,1E2,u16", "line 2: A: '1E2' is not an address"),
        ("name,address,type\nA,1,u17", "line 2: A: 'u17' is not a type"),
        ("name,address,type\nA,1", "line 2: A: its type is missing"),
        ("name,address,type,unit\nA,1,u16,\"in\nB,2,u16,", "line 2: a quote opens"),
        ("name,address,type,scael\nA,1,u16,2", "line 1: there is no column 'scael'"),
        ("name,address,type,table\nA,1,u16,coil", "line 2: A: a coil"),
        ("name,address,type,table,access\nA,1,u16,input,rw", "line 2: A: an input cannot be written"),
        ("name,address,type,table,kind\nA,1,u16,input,setting", "line 2: A: an input cannot be written"),
        ("numbering,1\nname,address,type\nA,0,u16", "line 3: A: address 0 does not fit"),
        ("title\nname,address,value\nA,1,5", "line 2: the header has no 'type'"),
        ("", "it is empty"),
    ] {
        let error = load(text).map(drop).unwrap_err();
        assert!(error.contains(words), "{error}");
    }
}

#[test]
fn numbering_is_taken_from_the_addresses_or_asked_for() {
    use Numbering::{FromZero, TableDigit};
    for (rows, numbering, asks, first) in [
        ("A,1,u16\nB,2,bool", FromZero, false, ("1", 1)),
        ("A,40001,u16\nB,7,u16", FromZero, false, ("40001", 40001)),
        ("A,40000,u16\nB,40001,u16\nC,40002,u16", FromZero, false, ("40000", 40000)),
        ("A,0x9C41,u16", FromZero, false, ("40001", 40001)),
        ("A,40011,u16\nB,40012,u16", TableDigit, true, ("40011", 10)),
        ("A,30011,u16", TableDigit, true, ("input:30011", 10)),
        ("A,30011,u16\nB,40001,u16", TableDigit, false, ("input:30011", 10)),
        ("A,465536,u16", TableDigit, false, ("465536", 65535)),
        ("A,00003,bool", TableDigit, false, ("coil:3", 2)),
        ("A,0x0010,bool\nB,4x0010,u16", TableDigit, false, ("coil:10", 9)),
    ] {
        let map = load(&format!("name,address,type\n{rows}")).unwrap();
        assert_eq!((map.numbering(), map.numbering_question().is_some()), (Some(numbering), asks), "{rows}");
        let a = &map[map.named("A").unwrap()];
        assert_eq!((a.address.to_string().as_str(), map.wire_address(a).unwrap()), first);
    }
}

#[test]
fn a_map_longer_than_one_block_is_read_whole_and_in_order() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("long.csv");
    let floats = (0..100).rev().map(|n| format!("F{n},{},f32,holding,{n}\n", n * 2));
    let coils = (0..20).map(|n| format!("C{n},{n},bool,coil,{}\n", n % 3 == 0));
    std::fs::write(&path, format!("name,address,type,table,default\n{}", floats.chain(coils).collect::<String>()))
        .unwrap();
    let connector = Connector::new(Folders::inside(folder.path()), Clock::stepped());
    let mut device = connector.connect(&Target::new(LinkSpec::Sim { name: None }, path.to_str())).unwrap();
    let dictionary = device.dictionary();
    let readings = jobs::read_all(&mut device, &dictionary.ids().collect::<Vec<_>>()).unwrap();
    let defaults: Vec<_> = dictionary.iter().map(|(id, parameter)| (id, parameter.default.clone().unwrap())).collect();
    assert_eq!(readings.values, defaults);
}
