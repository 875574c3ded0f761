//! Writes the codes of simulated panels and cartons.

use super::LabelFormat;
use super::form::{DatePart, Form};
use chrono::{Datelike, NaiveDate};

impl LabelFormat {
    /// Gives the serial ID that ends in `number`, for a panel that was made on this day.
    pub fn serial_made_on(&self, day: NaiveDate, number: u32) -> String {
        self.code(self.serial.as_ref(), day, number)
    }

    pub fn carton_made_on(&self, day: NaiveDate, number: u32) -> String {
        self.code(self.carton.as_ref(), day, number)
    }

    fn code(&self, form: Option<&Form>, day: NaiveDate, number: u32) -> String {
        match form {
            Some(form) => form.write(number, '0', |part| self.date_code(day, part)),
            None => format!("SN{number:06}"),
        }
    }

    fn date_code(&self, day: NaiveDate, DatePart { letter, width }: DatePart) -> String {
        let number = match (letter, width) {
            ('Y', _) => day.year().unsigned_abs() % 10u32.pow(width as u32),
            ('M', 1) => return format!("{:X}", day.month()),
            ('M', _) => day.month(),
            ('W', _) => day.iso_week().week(),
            (_, 1) if day.day() >= 10 => {
                let letters = self.calendar().days.chars();
                return letters.skip(day.day() as usize - 10).take(1).collect();
            }
            (_, 3) => day.ordinal(),
            _ => day.day(),
        };
        format!("{number:0width$}")
    }
}
