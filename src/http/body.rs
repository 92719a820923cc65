//! A request's body, from the bytes that a client sends to text.

use std::{
    io::{self, Read},
    time::Duration,
};

use actix_web::{
    HttpMessage, HttpRequest,
    http::StatusCode,
    web::{Bytes, Payload},
};
use encoding_rs::{DecoderResult, Encoding, UTF_8};
use flate2::read::MultiGzDecoder;
use futures::StreamExt;
use tokio::time::timeout;

use super::{
    admission::{Admission, SMALL},
    headers::header,
};
use crate::{
    compute::compute,
    model::encoding::{self, GZIP_MAGIC},
    queue::{Party, Share},
};

const LONGEST_PAUSE: Duration = Duration::from_secs(60);
/// By how much gzip shrinks record sets.
const USUAL_RATIO: usize = 20;

#[derive(Debug, thiserror::Error)]
pub(super) enum BodyError {
    #[error("the body is larger than {0} bytes. Send smaller batches, or raise --max-body-bytes.")]
    TooLarge(usize),
    #[error("the file is larger than 100 MiB. Split it.")]
    FileTooLarge,
    #[error("Content-Type must be application/json")]
    ContentType,
    #[error("the body is empty")]
    Empty,
    #[error("the body did not arrive whole: {0}")]
    Incomplete(String),
    #[error("nothing of the body has arrived for {} seconds", LONGEST_PAUSE.as_secs())]
    Stalled,
    #[error("Content-Encoding must be gzip or identity")]
    Compression,
    #[error("the body is not valid gzip: {0}")]
    Gzip(std::io::Error),
    #[error("the charset {0:?} is unknown")]
    Charset(String),
    #[error(
        "the body is not valid {encoding} at byte {offset}. \
         Name its encoding in Content-Type, as in application/json; charset=windows-1252."
    )]
    Invalid { encoding: &'static str, offset: usize },
}

impl BodyError {
    pub(super) fn status(&self) -> StatusCode {
        match self {
            Self::TooLarge(_) | Self::FileTooLarge => StatusCode::PAYLOAD_TOO_LARGE,
            Self::Stalled => StatusCode::REQUEST_TIMEOUT,
            Self::Compression | Self::Charset(_) => StatusCode::UNSUPPORTED_MEDIA_TYPE,
            _ => StatusCode::BAD_REQUEST,
        }
    }
}

/// A body as it arrived.
pub(super) struct Body {
    bytes: Vec<u8>,
    charset: Option<&'static Encoding>,
    limit: usize,
    tenant: Party,
    room: Option<Share>,
}

impl Body {
    pub(super) async fn receive(
        request: &HttpRequest,
        mut payload: Payload,
        limit: usize,
        admission: &Admission,
        tenant: Party,
    ) -> Result<Self, BodyError> {
        let content_type = header(request, "content-type").unwrap_or_default();
        if !content_type.to_ascii_lowercase().starts_with(b"application/json") {
            return Err(BodyError::ContentType);
        }
        let (charset, announced) = (charset(request)?, announced_length(request)?);
        if announced.is_some_and(|length: usize| length > limit) {
            return Err(BodyError::TooLarge(limit));
        }
        // A body of unknown length is taken for small until it turns out not to be.
        let mut expected = announced.unwrap_or(SMALL.min(limit));
        let mut room = admission.receive(tenant, expected).await;
        let mut bytes = Vec::with_capacity(announced.unwrap_or_default());
        while let Some(chunk) = next_chunk(&mut payload).await? {
            if bytes.len() + chunk.len() > limit {
                return Err(BodyError::TooLarge(limit));
            }
            if bytes.len() + chunk.len() > expected {
                drop(room);
                (expected, room) = (limit, admission.receive(tenant, limit).await);
            }
            bytes.extend_from_slice(&chunk);
        }
        Ok(Self { bytes, charset, limit, tenant, room })
    }

    /// Waits for room to work in.
    pub(super) async fn admit(
        self,
        admission: &Admission,
    ) -> Result<(String, Option<Share>), BodyError> {
        let Self { bytes, charset, limit, tenant, room: _waiting } = self;
        // It is unpacked twice, so that it takes no room before it has any.
        let is_packed = bytes.starts_with(&GZIP_MAGIC);
        let size = if is_packed {
            compute(USUAL_RATIO * bytes.len(), || unpack(&bytes, limit, &mut io::sink()))?
        } else {
            bytes.len()
        };
        if size == 0 {
            return Err(BodyError::Empty);
        }
        let working = admission.work(tenant, size).await;
        let text = compute(size, || {
            if !is_packed {
                return decode(bytes, charset);
            }
            let mut unpacked = Vec::with_capacity(size);
            unpack(&bytes, limit, &mut unpacked).and_then(|_| decode(unpacked, charset))
        });
        Ok((text?, working))
    }
}

/// Fails for a compression that cannot be undone.
pub(super) fn announced_length(request: &HttpRequest) -> Result<Option<usize>, BodyError> {
    let compression = header(request, "content-encoding").map(<[u8]>::to_ascii_lowercase);
    if !matches!(compression.as_deref(), None | Some(b"identity" | b"gzip" | b"x-gzip")) {
        return Err(BodyError::Compression);
    }
    Ok(header(request, "content-length")
        .and_then(|length| str::from_utf8(length).ok()?.parse().ok()))
}

pub(super) async fn next_chunk(payload: &mut Payload) -> Result<Option<Bytes>, BodyError> {
    let chunk = timeout(LONGEST_PAUSE, payload.next()).await.map_err(|_| BodyError::Stalled)?;
    chunk.transpose().map_err(|error| BodyError::Incomplete(error.to_string()))
}

pub(super) fn charset(request: &HttpRequest) -> Result<Option<&'static Encoding>, BodyError> {
    let mime = request.mime_type().ok().flatten();
    let Some(label) = mime.as_ref().and_then(|mime| mime.get_param("charset")) else {
        return Ok(None);
    };
    let encoding = Encoding::for_label_no_replacement(label.as_str().as_bytes());
    Ok(Some(encoding.ok_or_else(|| BodyError::Charset(label.to_string()))?))
}

/// Returns the size.
fn unpack(packed: &[u8], limit: usize, into: &mut impl io::Write) -> Result<usize, BodyError> {
    let mut reader = MultiGzDecoder::new(packed).take((limit as u64).saturating_add(1));
    let size = io::copy(&mut reader, into).map_err(BodyError::Gzip)? as usize;
    if size > limit { Err(BodyError::TooLarge(limit)) } else { Ok(size) }
}

fn decode(mut bytes: Vec<u8>, declared: Option<&'static Encoding>) -> Result<String, BodyError> {
    let (encoding, start) = encoding::detect(&bytes, declared);
    let invalid = |offset| BodyError::Invalid { encoding: encoding.name(), offset: start + offset };
    bytes.drain(..start);
    if encoding == UTF_8 {
        return String::from_utf8(bytes).map_err(|error| invalid(error.utf8_error().valid_up_to()));
    }
    let mut decoder = encoding.new_decoder_without_bom_handling();
    let room = decoder.max_utf8_buffer_length_without_replacement(bytes.len());
    let mut text = String::with_capacity(room.unwrap_or_default());
    match decoder.decode_to_string_without_replacement(&bytes, &mut text, true) {
        (DecoderResult::InputEmpty, _) => Ok(text),
        (DecoderResult::Malformed(bad, after), read) => {
            Err(invalid(read.saturating_sub(usize::from(bad + after))))
        }
        (DecoderResult::OutputFull, read) => Err(invalid(read)),
    }
}
