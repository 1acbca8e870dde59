//! A client and a device over real sockets, on loopback.

use std::io::{Read, Write};
use std::net::{TcpListener, UdpSocket};
use std::sync::atomic::{AtomicBool, Ordering};

use hex_literal::hex;
use tmk_n100::link::Responder;
use tmk_n100::message::{ReadRegisters, WriteRegister};
use tmk_n100::modbus::Table;
use tmk_n100::modbus::tcp::ModbusTcp;
use tmk_n100::{Client, Config, Error, Link, sim};

#[test]
fn no_request_is_lost_where_a_devices_inbox_fills_up() {
    let [near, far] = [(); 2].map(|()| UdpSocket::bind("127.0.0.1:0").unwrap());
    near.connect(far.local_addr().unwrap()).unwrap();
    far.connect(near.local_addr().unwrap()).unwrap();
    let is_done = AtomicBool::new(false);
    let answered = std::thread::scope(|scope| {
        scope.spawn(|| {
            let config = Config::network().timeout_ms(50);
            let mut link = Link::from_udp(far).unwrap().with_config(config);
            let mut responder = Responder::new(sim::calculator(1));
            while !is_done.load(Ordering::Relaxed) {
                link.serve(&mut responder).unwrap();
            }
        });
        let config = Config::network().timeout_ms(10_000).retries(0);
        let mut calculator = Client::new(Link::from_udp(near).unwrap().with_config(config), 1);
        let answered = (0..110).take_while(|_| calculator.time().is_ok()).count();
        is_done.store(true, Ordering::Relaxed);
        answered
    });
    assert_eq!(answered, 110);
}

#[test]
fn a_lost_connection_repeats_a_read_and_never_a_write() {
    const READ: [u8; 12] = hex!("1001 0000 0006 01 03 0000 0001");
    const WRITE: [u8; 12] = hex!("1002 0000 0006 01 06 0002 A081");
    const NEXT_READ: [u8; 12] = hex!("1003 0000 0006 01 03 0000 0001");
    // The requests on each connection, and what is sent back before it is closed.
    const CONNECTIONS: [&[([u8; 12], &[u8])]; 3] = [
        &[(READ, &hex!("1001 0000 0005 01 03 02 66"))],
        &[(READ, &hex!("1001 0000 0005 01 03 02 002A")), (WRITE, &[])],
        &[(NEXT_READ, &hex!("1003 0000 0005 01 03 02 0007"))],
    ];
    let listener = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = listener.local_addr().unwrap();
    let gateway = std::thread::spawn(move || {
        for exchanges in CONNECTIONS {
            let mut stream = listener.accept().unwrap().0;
            for (expected, reply) in exchanges {
                let mut request = [0; 12];
                stream.read_exact(&mut request).unwrap();
                assert_eq!(&request, expected);
                stream.write_all(reply).unwrap();
            }
        }
    });

    let config = Config::network().timeout_ms(10_000);
    let mut link = Link::connect_tcp(address).unwrap().with_config(config);
    link.line().next_id = 0x1000;
    let mut calculator = Client::new(ModbusTcp::new(link), 1);
    let read = ReadRegisters {
        table: Table::Holding,
        address: 0,
        count: 1,
    };
    let write = WriteRegister {
        address: 2,
        value: 0xA081,
    };
    assert_eq!(calculator.request(read).unwrap().get(0), Some(42));
    // The next call waits out the write's timeout, since its reply may still be on the bus.
    calculator.link().link().line().config = config.timeout_ms(500);
    let result = calculator.request(write);
    calculator.link().link().line().config = config;
    assert!(matches!(result, Err(Error::OutcomeUnknown { .. })));
    assert_eq!(calculator.request(read).unwrap().get(0), Some(7));
    gateway.join().unwrap();
}
