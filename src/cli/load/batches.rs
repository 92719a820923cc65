//! The units of a load without a state.

use crate::{
    cli::job::{
        stop::Stop,
        unit::{self, Outlet, Unit, Units},
    },
    input::{
        Input,
        interpret::{Batching, Cutter, Gatherer, Interpreter},
    },
};

/// Each batch is a unit.
struct Plain(Unit, Outlet);

impl Gatherer for Plain {
    type Error = Stop;

    fn end_batch(&mut self, _: &mut Interpreter) -> Result<(), Stop> {
        self.1.send(std::mem::take(&mut self.0))
    }
}

pub(super) fn read(input: Input, batching: Batching) -> Units {
    unit::produce(move |outlet| {
        let mut cutter = Cutter::new(Plain(Unit::default(), outlet), batching)?;
        for entry in batching.entries(input) {
            match entry {
                Ok(entry) => cutter.read(entry, |plain, reading| {
                    plain.0.add(reading);
                    Ok(())
                })?,
                Err(error) => return cutter.cut().and(Err(error.into())),
            }
        }
        cutter.cut()
    })
}
