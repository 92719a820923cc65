//! The rows of an xlsx workbook.

mod sheet;
mod value;

use std::{
    fs::File,
    io::{self, BufReader, Read, Seek},
    sync::mpsc::{SyncSender, sync_channel},
};

use calamine::{Reader, SheetType, SheetVisible, Xlsx};

use self::sheet::{Extras, each_row};
use super::{
    Rows, Settings,
    cell::Cell,
    header::{Header, ROWS_SEARCHED},
};

/// Of the file, and of each part that is held in memory when it is unpacked.
const MOST_BYTES: u64 = 512 << 20;

type Book = Xlsx<BufReader<File>>;
/// `None` is the end. A reader that stops without it has failed.
type Message = io::Result<Option<(u64, Vec<Cell>)>>;

/// A sheet's reader borrows its workbook, so the two live on a thread of their own.
pub(super) fn rows(source: impl Read, settings: &Settings) -> io::Result<Rows> {
    let mut file = tempfile::tempfile()?;
    if io::copy(&mut source.take(MOST_BYTES + 1), &mut file)? > MOST_BYTES {
        return Err(too_large());
    }
    check_parts(&mut file)?;
    let ((sender, receiver), settings) = (sync_channel::<Message>(256), settings.clone());
    std::thread::spawn(move || sender.send(send_rows(file, &settings, &sender).map(|()| None)));
    let next = move || {
        receiver.recv().unwrap_or_else(|_| Err(damaged("it ends unexpectedly"))).transpose()
    };
    Ok(Box::new(std::iter::from_fn(next)))
}

fn too_large() -> io::Error {
    io::Error::other("the workbook, or its texts unpacked, have more than 512 MiB. Save it as CSV")
}

fn damaged(cause: impl std::fmt::Display) -> io::Error {
    io::Error::other(format!("it is a zip archive or a workbook, but damaged or cut off: {cause}"))
}

fn check_parts(file: &mut File) -> io::Result<()> {
    let mut archive = zip::ZipArchive::new(&mut *file).map_err(damaged)?;
    if archive.index_for_name("content.xml").is_some() {
        return Err(io::Error::other("it is an OpenDocument file. Save it as xlsx or CSV"));
    }
    let mut is_workbook = false;
    for index in 0..archive.len() {
        let part = archive.by_index_raw(index).map_err(damaged)?;
        let name = String::from_utf8_lossy(part.name_raw()).to_lowercase();
        is_workbook |= name.ends_with("workbook.xml");
        if part.size() > MOST_BYTES && !name.contains("worksheets") {
            return Err(too_large());
        }
    }
    if !is_workbook {
        return Err(io::Error::other(
            "it is a zip archive, and no xlsx workbook. Unpack it, and load the files in it",
        ));
    }
    file.rewind()
}

fn send_rows(file: File, settings: &Settings, sender: &SyncSender<Message>) -> io::Result<()> {
    let mut book = Book::new(BufReader::new(file)).map_err(damaged)?;
    let sheet = choose_sheet(&mut book, settings)?;
    let extras = Extras::of(&mut book, &sheet)?;
    each_row(&mut book, &sheet, extras, |row| sender.send(Ok(Some(row))).is_ok())
}

/// The one that is named, or the only one with a header. None is passed over in silence.
fn choose_sheet(book: &mut Book, settings: &Settings) -> io::Result<String> {
    let sheets = Vec::from_iter(
        book.sheets_metadata().iter().filter(|own| own.typ == SheetType::WorkSheet).cloned(),
    );
    if let Some(wanted) = &settings.sheet {
        let names = Vec::from_iter(sheets.iter().map(|own| &own.name));
        let found =
            names.iter().find(|own| own.trim().to_lowercase() == wanted.trim().to_lowercase());
        return found.map(|own| (*own).clone()).ok_or_else(|| {
            io::Error::other(format!("it has no sheet {wanted:?}, only {names:?}"))
        });
    }
    let mut ranked = Vec::new();
    for sheet in sheets.into_iter().filter(|own| own.visible == SheetVisible::Visible) {
        let mut first = Vec::new();
        each_row(book, &sheet.name, Extras::default(), |(_, cells)| {
            first.push(cells);
            first.len() < ROWS_SEARCHED
        })?;
        let header = Header::find(first.iter(), &settings.mappings);
        ranked.push((
            header.map(|(_, own)| (own.is_meant(), own.likeness())).unwrap_or_default(),
            sheet.name,
        ));
    }
    let tables =
        Vec::from_iter(ranked.iter().filter(|((is_meant, _), _)| *is_meant).map(|(_, name)| name));
    if tables.len() > 1 {
        return Err(io::Error::other(format!(
            "it has several sheets with a table: {tables:?}. Name one with --sheet"
        )));
    }
    let best = ranked.into_iter().rev().max_by_key(|(likeness, _)| *likeness);
    best.map(|(_, name)| name).ok_or_else(|| io::Error::other("it has no visible sheet"))
}
