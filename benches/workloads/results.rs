//! What was measured, and its table.

use std::{collections::BTreeMap, time::Duration};

use clap::ValueEnum;

use crate::{feed::Workload, process, settings::Gateway};

/// One gateway's turns at one workload.
#[derive(Default)]
pub(crate) struct Tally {
    /// The sets and the time of each stretch.
    pub(crate) stretches: Vec<(usize, Duration)>,
    pub(crate) calls: u64,
    pub(crate) writes: u64,
    pub(crate) errors: usize,
    pub(crate) cpu: Duration,
}

/// By workload, and by the position of the gateway.
pub(crate) type Results = BTreeMap<(Workload, usize), Tally>;

fn rate(stretches: &[(usize, Duration)]) -> f64 {
    let (sets, times): (Vec<usize>, Vec<Duration>) = stretches.iter().copied().unzip();
    sets.iter().sum::<usize>() as f64 / times.iter().sum::<Duration>().as_secs_f64()
}

impl Tally {
    fn sets(&self) -> f64 {
        self.stretches.iter().map(|(sets, _)| *sets as f64).sum()
    }

    fn per_100_sets(&self, count: u64) -> String {
        match self.calls {
            0 => "-".to_owned(),
            _ => format!("{:.1}", count as f64 * 100.0 / self.sets()),
        }
    }
}

fn name(workload: Workload) -> String {
    workload.to_possible_value().map(|value| value.get_name().to_owned()).unwrap_or_default()
}

pub(crate) fn print(results: &Results, gateways: &[Gateway]) {
    let row = |[workload, gateway, rate, times, calls, writes, cpu, errors]: [&str; 8]| {
        println!(
            "{workload:<18} {gateway:<22} {rate:>7} {times:>6} {calls:>10} {writes:>11} {cpu:>11} {errors:>7}"
        );
    };
    row([
        "workload",
        "gateway",
        "sets/s",
        "times",
        "calls/100",
        "writes/100",
        "CPU ms/set",
        "errors",
    ]);
    for (&(workload, position), tally) in results {
        let own = rate(&tally.stretches);
        let cpu = match gateways[position].pid {
            Some(_) => format!("{:.3}", tally.cpu.as_secs_f64() * 1000.0 / tally.sets()),
            None => "-".to_owned(),
        };
        row([
            &name(workload),
            &gateways[position].name,
            &format!("{own:.0}"),
            &format!("{:.2}", own / rate(&results[&(workload, 0)].stretches)),
            &tally.per_100_sets(tally.calls),
            &tally.per_100_sets(tally.writes),
            &cpu,
            &tally.errors.to_string(),
        ]);
    }
    println!();
    for (&(workload, position), Tally { stretches, .. }) in results {
        let tenth = stretches.len() / 10;
        if tenth > 0 {
            let (first, last) = (&stretches[..tenth], &stretches[stretches.len() - tenth..]);
            println!(
                "{}, {}: {:.0} sets/s in the first tenth, {:.0} in the last",
                gateways[position].name,
                name(workload),
                rate(first),
                rate(last)
            );
        }
    }
    for (position, gateway) in gateways.iter().enumerate() {
        let Some(peak) = gateway.pid.and_then(process::peak_bytes) else { continue };
        let own = || results.iter().filter(|((_, at), _)| *at == position).map(|(_, tally)| tally);
        let cpu = own().map(|tally| tally.cpu).sum::<Duration>().as_secs_f64();
        println!(
            "{}: {:.3} ms of CPU a set over all, {:.0} MB at the peak",
            gateway.name,
            cpu * 1000.0 / own().map(Tally::sets).sum::<f64>(),
            peak as f64 / 1e6
        );
    }
}
