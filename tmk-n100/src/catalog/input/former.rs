//! The names under which 30002 to 30007 once passed for the clock. They now read the clock itself.

use common_wire::access::{Access, ReadOnly};

use crate::catalog::{Register, RegisterInfo};

macro_rules! former_names {
    ($($number:literal $constant:ident $name:literal, $note:literal;)*) => {
        $(
            #[doc = concat!("Holding register ", stringify!($number), ", of the clock.")]
            #[deprecated(note = $note)]
            pub const $constant: Register<u8, ReadOnly> =
                Register::new(&RegisterInfo::new::<u8>($number, "", ""));
        )*

        const NAMES: &[(&str, u16)] = &[$(($name, $number)),*];
    };
}

former_names! {
    40003 CLOCK_YEAR "clock_year", "use `Client::time` or `holding::YEAR`; 30002 is `START_YEAR`";
    40004 CLOCK_MONTH "clock_month", "use `Client::time` or `holding::MONTH`; 30003 is `START_MONTH`";
    40005 CLOCK_DAY "clock_day", "use `Client::time` or `holding::DAY`; 30004 is `START_DAY`";
    40006 CLOCK_HOUR "clock_hour", "use `Client::time` or `holding::HOUR`; 30005 is `START_HOUR`";
    40007 CLOCK_MINUTE "clock_minute", "use `Client::time` or `holding::MINUTE`; 30006 is `START_MINUTE`";
    40008 CLOCK_SECOND "clock_second", "use `Client::time` or `holding::SECOND`; 30007 is `START_SECOND`";
}

/// The clock's register with this former name, which stays read-only.
pub(in crate::catalog) fn by_name(name: &str) -> Option<RegisterInfo> {
    let &(name, number) = NAMES.iter().find(|it| it.0.eq_ignore_ascii_case(name))?;
    Some(RegisterInfo {
        name,
        access: Access::ReadOnly,
        write_mode: None,
        ..RegisterInfo::find(number)?
    })
}
