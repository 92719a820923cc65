//! The web server that a channel harvests, within limits of place, size and time.

use std::{
    fmt::Display,
    io::{Read, Write},
    time::Duration,
};

use encoding_rs::Encoding;
use jiff::civil::DateTime;
use reqwest::{
    Client, Method, Response,
    header::{CONTENT_TYPE, LAST_MODIFIED, LOCATION},
    redirect::Policy,
};
use tokio::{task::block_in_place, time::Instant};
use url::{Position, Url};

use super::reach::{self, AllowedSource};
use crate::{
    folio::USER_AGENT,
    import::{Error, LARGEST_FILE, time},
    input::xml::Text,
    model::{failure::with_causes, instant},
};

const LARGEST_LISTING: u64 = 16 << 20;
const LONGEST_SILENCE: Duration = Duration::from_secs(30);
const MOST_REDIRECTS: usize = 5;

pub(super) struct Source {
    client: Client,
    url: Url,
    folder: Url,
    allowed: Vec<AllowedSource>,
    deadline: Instant,
}

/// Without the login and the query, which may be secret.
fn shown(url: &Url) -> String {
    format!("{}://{}", url.scheme(), &url[Position::BeforeHost..Position::AfterPath])
}

pub(super) fn fault(url: &Url, cause: impl Display) -> Error {
    Error::Invalid(format!("Cannot harvest {}: {cause}.", shown(url)))
}

fn failure(url: &Url, error: reqwest::Error) -> Error {
    match error.is_timeout() {
        true => fault(url, "the server is silent, or the harvest has reached --harvest-time-limit"),
        false => fault(url, with_causes(&error.without_url())),
    }
}

impl Source {
    pub(super) async fn at(
        address: &str,
        allowed: &[AllowedSource],
        deadline: Instant,
    ) -> Result<Self, Error> {
        let url = Url::parse(address).ok().filter(|own| matches!(own.scheme(), "http" | "https"));
        let url = url.ok_or_else(|| {
            Error::Invalid(
                "The harvestUrl must be a URL that begins with http:// or https://.".to_owned(),
            )
        })?;
        let mut client = Client::builder()
            .user_agent(USER_AGENT)
            .redirect(Policy::none())
            .connect_timeout(LONGEST_SILENCE)
            .read_timeout(LONGEST_SILENCE);
        if url.scheme() == "http" {
            client = client.no_proxy().tls_certs_only([]);
        }
        if allowed.is_empty() {
            let addresses =
                block_in_place(|| url.socket_addrs(|| None)).map_err(|error| fault(&url, error))?;
            if addresses.iter().any(|own| reach::is_off_limits(own.ip())) {
                return Err(fault(
                    &url,
                    "it is this machine's own address, or a link-local one. To allow it, start the gateway with --allow-harvest-url",
                ));
            }
            // The name must not lead elsewhere a moment later.
            client = client.resolve_to_addrs(url.host_str().unwrap_or_default(), &addresses);
        } else if !allowed.iter().any(|own| own.admits(&url)) {
            return Err(fault(
                &url,
                "it is not among the addresses given with --allow-harvest-url",
            ));
        }
        let client = block_in_place(|| client.build()).map_err(|error| failure(&url, error))?;
        Ok(Self {
            client,
            folder: reach::folder_of(&url),
            url,
            allowed: allowed.to_vec(),
            deadline,
        })
    }

    pub(super) fn covers(&self, url: &Url) -> bool {
        reach::is_under(url, &self.folder)
            && (self.allowed.is_empty() || self.allowed.iter().any(|own| own.admits(url)))
    }

    /// With the address that its links start from.
    pub(super) async fn listing(&self) -> Result<(Url, String), Error> {
        let (url, response) = self.get(&self.url).await?;
        let mut page = Vec::new();
        self.download(&url, response, LARGEST_LISTING).await?.reader().read_to_end(&mut page)?;
        Ok((url, String::from_utf8_lossy(&page).into_owned()))
    }

    /// As it came, with its `charset`.
    pub(super) async fn file(&self, url: &Url) -> Result<(Text, Option<&'static Encoding>), Error> {
        let (_, response) = self.get(url).await?;
        let media_type = response.headers().get(CONTENT_TYPE).and_then(|own| own.to_str().ok());
        let label = media_type.and_then(|own| {
            Some(own.to_ascii_lowercase().split_once("charset=")?.1.replace(['"', ';'], ""))
        });
        let charset = label.and_then(|own| Encoding::for_label_no_replacement(own.as_bytes()));
        Ok((self.download(url, response, LARGEST_FILE).await?, charset))
    }

    pub(super) async fn last_modified(&self, url: &Url) -> Result<Option<DateTime>, Error> {
        let time_in = |response: &Response| {
            let header =
                response.headers().get(LAST_MODIFIED).filter(|_| response.status().is_success())?;
            instant::parse(header.to_str().ok()?).map(time::of)
        };
        if let Some(time) = time_in(&self.ask(Method::HEAD, url).await?.1) {
            return Ok(Some(time));
        }
        // A file that cannot be had just now must not pass for one without a time.
        match self.ask(Method::GET, url).await?.1 {
            response if response.status().is_server_error() => {
                Err(fault(url, format!("HTTP {}", response.status())))
            }
            response => Ok(time_in(&response)),
        }
    }

    async fn get(&self, url: &Url) -> Result<(Url, Response), Error> {
        let (last, response) = self.ask(Method::GET, url).await?;
        if response.status().is_success() {
            Ok((last, response))
        } else {
            Err(fault(url, format!("HTTP {}", response.status())))
        }
    }

    /// With the address that has answered.
    async fn ask(&self, method: Method, first: &Url) -> Result<(Url, Response), Error> {
        let mut url = first.clone();
        for _ in 0..=MOST_REDIRECTS {
            let mut request = self.client.request(method.clone(), url.clone());
            request = request.timeout(self.deadline.saturating_duration_since(Instant::now()));
            let response = request.send().await.map_err(|error| failure(first, error))?;
            let location =
                response.headers().get(LOCATION).filter(|_| response.status().is_redirection());
            match location.and_then(|own| url.join(own.to_str().ok()?).ok()) {
                None => return Ok((url, response)),
                Some(next) if self.covers(&next) => url = next,
                Some(next) => {
                    return Err(fault(
                        first,
                        format!("it redirects to {}, outside the channel's address", shown(&next)),
                    ));
                }
            }
        }
        Err(fault(first, format!("it redirects more than {MOST_REDIRECTS} times")))
    }

    async fn download(&self, url: &Url, mut response: Response, limit: u64) -> Result<Text, Error> {
        let (mut file, mut size) = (tempfile::tempfile()?, 0);
        while size <= limit && response.content_length().is_none_or(|own| own <= limit) {
            let Some(chunk) = response.chunk().await.map_err(|error| failure(url, error))? else {
                return Ok(Text::of(file)?);
            };
            size += chunk.len() as u64;
            file.write_all(&chunk)?;
        }
        Err(fault(url, format!("it is larger than {} MiB", limit >> 20)))
    }
}
