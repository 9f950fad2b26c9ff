//! Modbus TCP against servers that hang up or answer late.
#![cfg(test)]

use std::io::{Read, Write};
use std::net::{TcpListener, TcpStream};
use std::time::Duration;

use transports::Cancel;
use transports::modbus::{Client, Request, Table, tcp};
use transports::serial::{LineSettings, SerialClient, SerialLink};

const TIMEOUT: Duration = Duration::from_secs(5);

fn client_of(server: impl FnOnce(TcpListener) + Send + 'static) -> Client {
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let link = SerialLink::modbus_tcp("127.0.0.1", listener.local_addr().unwrap().port());
    std::thread::Builder::new().name("server".to_owned()).spawn(move || server(listener)).unwrap();
    Client { serial: SerialClient::new(link, LineSettings::at(19200), TIMEOUT), node: 1 }
}

fn take_request(stream: &mut TcpStream) -> tcp::Frame {
    let mut bytes = [0; 12];
    stream.read_exact(&mut bytes).unwrap();
    tcp::Frame::decode(&bytes).unwrap()
}

fn reply(request: &tcp::Frame, value: u8) -> Vec<u8> {
    tcp::Frame { pdu: vec![3, 2, 0, value], ..request.clone() }.encode()
}

#[test]
fn a_read_reconnects_to_a_server_that_hangs_up_after_each_reply() {
    let mut client = client_of(|listener| {
        for (value, stream) in (0..3).zip(listener.incoming()) {
            let mut stream = stream.unwrap();
            let request = take_request(&mut stream);
            stream.write_all(&reply(&request, value)).unwrap();
        }
    });
    for value in 0..3 {
        assert_eq!(client.read(Table::Holding, 0, 1, &Cancel::never()), Ok(vec![0, value]));
    }
}

#[test]
fn an_earlier_reply_is_never_the_value_and_the_tap_sees_whole_frames() {
    let mut client = client_of(|listener| {
        let mut stream = listener.accept().unwrap().0;
        let write = take_request(&mut stream);
        stream.write_all(&write.encode()).unwrap();
        let read = take_request(&mut stream);
        stream.write_all(&[reply(&write, 1), reply(&read, 2)].concat()).unwrap();
    });
    let listener = client.serial.link().tap().listen(8);
    // Its reply equals it, and must not pass for an echo.
    assert_eq!(client.write(&Request::WriteCoil { address: 0, on: true }, TIMEOUT), Ok(()));
    assert_eq!(client.read(Table::Holding, 0, 1, &Cancel::never()), Ok(vec![0, 2]));
    assert_eq!(listener.traffic.len(), 4);
}
