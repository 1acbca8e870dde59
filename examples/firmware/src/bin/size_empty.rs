//! The program that the others' sizes are counted from.

#![no_std]
#![no_main]

meterwire_firmware::measured_program!(());
