//! Which days a monthly page covers.

use common_wire::LocalTime;

common_wire::data! {
    /// The day on which monthly pages are made, from register 40112.
    ///
    /// Assumed: a page is made at the end of that day, or of the last day of a shorter month, and
    /// bears the month in which it is made. With 0 or 1, pages are calendar months.
    ///
    /// ```
    /// use tmk_n100::LocalTime;
    /// use tmk_n100::catalog::MonthlyDay;
    ///
    /// let december = MonthlyDay(25).page_of(LocalTime::date(2025, 11, 28));
    /// assert_eq!(december, LocalTime::date(2025, 12, 1));
    /// assert_eq!(MonthlyDay(25).last_day(december), LocalTime::date(2025, 12, 25));
    /// ```
    #[derive(Copy, Default, Eq)]
    pub struct MonthlyDay(pub u8);
}

impl MonthlyDay {
    /// Whether every page is a calendar month.
    pub const fn is_calendar(self) -> bool {
        matches!(self.0, 0 | 1 | 31..)
    }

    /// The last day that the page of `month` covers.
    pub fn last_day(self, month: LocalTime) -> LocalTime {
        let day = if self.is_calendar() { 31 } else { self.0 };
        LocalTime::date(month.year, month.month, day.min(month.days_in_month()))
    }

    /// The [`time`](crate::message::Page::time) of the page that covers `date`.
    pub fn page_of(self, date: LocalTime) -> LocalTime {
        if date.day <= self.last_day(date).day {
            LocalTime::date(date.year, date.month, 1)
        } else if date.month < 12 {
            LocalTime::date(date.year, date.month + 1, 1)
        } else {
            LocalTime::date(date.year.saturating_add(1), 1, 1)
        }
    }
}
