//! The pointers of the archives.

use crate::catalog::rows::rows;
use crate::catalog::*;

rows! {
    Rings at RINGS: Register, ReadOnly;

    30316 HOURLY_SIZE hourly_size: u16, "Capacity of the hourly archive, in records";
    30317 HOURLY_TAIL hourly_tail: u16, "Page of the oldest record of the hourly archive";
    30318 HOURLY_HEAD hourly_head: u16, "Page after the newest record of the hourly archive";
    30319 DAILY_SIZE daily_size: u16, "Capacity of the daily archive, in records";
    30320 DAILY_TAIL daily_tail: u16, "Page of the oldest record of the daily archive";
    30321 DAILY_HEAD daily_head: u16, "Page after the newest record of the daily archive";
    30322 MONTHLY_SIZE monthly_size: u16, "Capacity of the monthly archive, in records";
    30323 MONTHLY_TAIL monthly_tail: u16, "Page of the oldest record of the monthly archive";
    30324 MONTHLY_HEAD monthly_head: u16, "Page after the newest record of the monthly archive";
    30325 FAULTS_SIZE faults_size: u16, "Capacity of the fault archive, in records";
    30326 FAULTS_TAIL faults_tail: u16, "Page of the oldest record of the fault archive";
    30327 FAULTS_HEAD faults_head: u16, "Page after the newest record of the fault archive";
    30328 JOURNAL_SIZE journal_size: u16, "Capacity of the operator journal, in records";
    30329 JOURNAL_TAIL journal_tail: u16, "Page of the oldest record of the operator journal";
    30330 JOURNAL_HEAD journal_head: u16, "Page after the newest record of the operator journal";
}
