//! A body of any type, which waits in a temporary file.

use std::io::{Read, Write};

use actix_web::{HttpMessage, HttpRequest, web::Payload};
use encoding_rs::Encoding;
use tokio::task::block_in_place;

use crate::{
    http::{
        body::{self, BodyError},
        problem::Problem,
    },
    import::{Error, LARGEST_FILE},
    input::xml::Text,
};

pub(super) struct Upload {
    raw: Text,
    charset: Option<&'static Encoding>,
}

impl Upload {
    pub(super) async fn receive(
        request: &HttpRequest,
        mut payload: Payload,
    ) -> Result<Self, Problem> {
        let (charset, announced) = (body::charset(request)?, body::announced_length(request)?);
        let is_form = request.content_type().eq_ignore_ascii_case("multipart/form-data");
        let (mut file, mut size) = (tempfile::tempfile().map_err(Error::from)?, 0);
        while size.max(announced.unwrap_or_default()) as u64 <= LARGEST_FILE {
            match body::next_chunk(&mut payload).await? {
                Some(chunk) if size == 0 && is_form && chunk.starts_with(b"--") => {
                    let advice = "The body is a form. Send the file itself, as with curl --data-binary @FILE.";
                    return Err(Error::Invalid(advice.to_owned()).into());
                }
                Some(chunk) => {
                    size += chunk.len();
                    file.write_all(&chunk).map_err(Error::from)?;
                }
                None if size == 0 => return Err(BodyError::Empty.into()),
                None => return Ok(Self { raw: Text::of(file).map_err(Error::from)?, charset }),
            }
        }
        Err(BodyError::FileTooLarge.into())
    }

    pub(super) fn text(self) -> Result<Text, Error> {
        Ok(block_in_place(|| Text::decode(&self.raw, self.charset, LARGEST_FILE))?)
    }

    pub(super) fn script(self) -> Result<String, Error> {
        const LONGEST: u64 = 16 << 20;
        let (text, mut script) = (self.text()?, String::new());
        let fault = match text.unreadable_line {
            Some(line) => format!("line {line} has bytes that are no text in its encoding"),
            None if text.size > LONGEST => "it is longer than 16 MiB".to_owned(),
            None => return Ok(text.reader().read_to_string(&mut script).map(|_| script)?),
        };
        Err(Error::Invalid(format!("The stylesheet cannot be used: {fault}.")))
    }
}
