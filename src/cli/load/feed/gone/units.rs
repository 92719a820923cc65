//! Makes the requests that suppress or delete the titles which are gone.

use std::{collections::BTreeSet, mem, sync::Arc};

use roaring::RoaringTreemap;
use serde_json::{json, value::to_raw_value};

use super::keeper::GoneKeeper;
use crate::{
    cli::{
        job::{
            departure::{Action, Departure},
            problem::Problem,
            stop::Stop,
            unit::{self, Outlet, Unit, Units, Work},
        },
        load::feed::{
            books::{Books, Sight},
            settings::Fate,
        },
        state::{Orders, Standing, Title},
    },
    input::{Entry, Origin},
    model::{
        parse::{Envelope, MERGE, ParseSettings, Parser},
        record::Record,
        slips::Slip,
        suppression::{SUPPRESS, Suppression},
    },
};

struct Maker {
    books: Arc<Books>,
    outlet: Outlet,
    parser: Parser,
    /// The instructions that this input gives all its sets.
    defaults: Record,
    unit: Unit,
    titles: Vec<Title>,
}

pub(super) fn make(books: Arc<Books>, gone: RoaringTreemap, fate: Fate) -> Units {
    unit::produce(move |outlet| {
        let mut maker = Maker::new(books, outlet);
        for id in gone {
            let title = maker.books.read(|tables, _| tables.title(id))?;
            let is_spared = title.is_on_trial && !maker.books.terms.settings.max_gone().is_all();
            match (if is_spared { Fate::Keep } else { fate }, title.standing) {
                (Fate::Delete, _) => maker.delete(title)?,
                (_, Standing::Suppressed | Standing::SuppressedByStaff) => {
                    maker.list(title, Action::AlreadySuppressed);
                }
                (Fate::Suppress, _) => maker.suppress(title)?,
                (Fate::Keep, _) => maker.list(title, Action::Listed),
            }
            let count = maker.titles.len() + maker.unit.findings.departures.len();
            if count >= maker.books.terms.batching.parsing.max_sets {
                maker.flush()?;
            }
        }
        maker.flush()
    })
}

impl Maker {
    fn new(books: Arc<Books>, outlet: Outlet) -> Self {
        let terms = &books.terms;
        let parsing =
            ParseSettings { infers_library: terms.sight == Sight::Full, ..terms.batching.parsing };
        let common = books.run().survey.common_orders().cloned();
        let defaults = common.unwrap_or_else(|| Orders::for_deletes(&terms.defaults));
        let parser = Parser::new(terms.batching.scheme, parsing);
        Self { books, outlet, parser, defaults, unit: Unit::default(), titles: Vec::new() }
    }

    fn list(&mut self, title: Title, action: Action) {
        let departure = Departure { title: title.name, action, reasons: BTreeSet::new() };
        self.unit.findings.departures.push(departure);
    }

    /// Returns the position of its entry.
    fn enter(&mut self) -> usize {
        let file = "gone from the feed".into();
        self.unit.entries.push(Entry::standing_for(Origin::at_line(file, 0)));
        self.unit.entries.len() - 1
    }

    fn refuse(&mut self, title: Title, reason: &str) {
        let (position, mut problem) = (self.enter(), Problem::saying(reason.to_owned()));
        problem.hrid = Some(title.name.to_string());
        self.unit.findings.fail(position, problem);
        self.list(title, Action::Kept);
    }

    fn suppress(&mut self, title: Title) -> Result<(), Stop> {
        let set = json!({
            "instance": {"hrid": title.name.to_string(), SUPPRESS: true},
            "processing": {MERGE: true, "instance": {"authorityControl": false}},
        });
        let set = to_raw_value(&set).map_err(std::io::Error::from)?;
        let mut submission = self.parser.entry(&set, &Envelope::default());
        submission.parsed.iter_mut().for_each(|set| set.suppression = Suppression::Impose);
        let position = self.enter();
        self.unit.add_set(submission, position);
        self.titles.push(title);
        Ok(())
    }

    fn delete(&mut self, title: Title) -> Result<(), Stop> {
        let (orders, marks) = self.books.read(|tables, _| {
            Ok((tables.orders(title.orders)?, tables.marks_of_title(title.id)?))
        })?;
        if self.books.run().is_claimed(&marks) {
            self.refuse(
                title,
                "kept, since a set with an error or a misspelt key names one of its records",
            );
            return Ok(());
        }
        let work = match self.request(&title, orders) {
            Ok(work) => work,
            Err(fault) => {
                self.refuse(
                    title,
                    &format!("kept, since no delete can be made of its last set: {fault}"),
                );
                return Ok(());
            }
        };
        self.flush()?;
        if self.books.terms.sight == Sight::Blind {
            self.books
                .state
                .change(|tables| tables.disturb(marks.counterparts()))
                .map_err(Stop::Books)?;
        }
        (self.unit.positions, self.unit.work) = (vec![self.enter()], work);
        self.titles.push(title);
        self.flush()
    }

    /// The instructions of its last set come first, then those of this load, then those of that one.
    fn request(&self, title: &Title, orders: Orders) -> Result<Work, String> {
        let members = json!({"processing": self.defaults}).to_string();
        let envelope =
            self.parser.envelope(&Envelope::with_defaults(Some(&members), &orders.defaults));
        let mut body = json!(title.name);
        body["processing"] = orders.own.into();
        let body = to_raw_value(&body).map_err(|error| error.to_string())?;
        let mut request =
            self.parser.delete(body.get(), &envelope).map_err(|error| error.to_string())?;
        let slip =
            |own| Slip { meant: "", sentence: format!("In the last set of {}: {own}", title.name) };
        request.slips.around.extend(orders.slips.iter().map(slip));
        Ok(Work::Delete {
            request: request.into(),
            body: envelope.standalone(body).get().to_owned(),
        })
    }

    fn flush(&mut self) -> Result<(), Stop> {
        let (mut unit, titles) = (mem::take(&mut self.unit), mem::take(&mut self.titles));
        if titles.is_empty() && unit.findings.departures.is_empty() {
            return Ok(());
        }
        let fate = if let Work::Delete { .. } = unit.work { Fate::Delete } else { Fate::Suppress };
        unit.keeper = Some(Arc::new(GoneKeeper { books: self.books.clone(), titles, fate }));
        self.outlet.send(unit)
    }
}
