use super::*;

#[track_caller]
fn assert_device(address: u8, echo: bool, steps: &[Step<'static>]) {
    let ((mut link, clock), mut responder) = (
        scripted(steps, Config::default().echo(echo)),
        Responder::new(sim::calculator(address)),
    );
    while clock.get().millis() < 3000 {
        serve!(link, &mut responder).unwrap();
    }
    assert!(link.port().is_satisfied());
}

#[test]
fn a_device_answers_only_its_own_requests_on_a_faulty_line() {
    // The mode register, which is 2 in the simulator.
    let exchange = |address| {
        (
            sealed(&[address, 4, 0, 0, 0, 1]),
            sealed(&[address, 4, 2, 0, 2]),
        )
    };
    let (ask, answer) = exchange(2);
    assert_device(
        2,
        false,
        &[Send([Q, R, ask].concat().leak()), Expect(answer)],
    );
    let (ask, answer) = exchange(1);
    assert_device(
        1,
        false,
        &[
            Send(&hex!("02 03 0000 0001 8439")),
            Wait(1000),
            Send(ask),
            Expect(answer),
        ],
    );
    assert_device(
        1,
        false,
        &[
            Send(ask),
            Expect(answer),
            Send(answer),
            Send(&[0xFF]),
            Send(ask),
            Expect(answer),
        ],
    );
    assert_device(
        1,
        false,
        &[Send(&ask[..3]), Wait(16), Send(&ask[3..]), Expect(answer)],
    );
    assert_device(
        1,
        false,
        &[
            Send(&ask[..5]),
            Wait(200),
            Send(&[0x01]),
            Send(ask),
            Expect(answer),
        ],
    );
    assert_device(
        1,
        false,
        &[
            Send(sealed(&hex!("01 2B 0E 01 00"))),
            Expect(sealed(&hex!("01 AB 01"))),
        ],
    );

    let write = sealed(&hex!("01 06 0001 0007"));
    assert_device(
        1,
        false,
        &[
            Send(write),
            Expect(write),
            Wait(10),
            Send(write),
            Expect(write),
        ],
    );
    assert_device(
        1,
        true,
        &[
            Send(write),
            Expect(write),
            Send(write),
            Wait(10),
            Send(write),
            Expect(write),
            Send(write),
        ],
    );
}
