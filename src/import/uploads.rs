//! Files that are sent to a channel.

use super::{
    Error, FileName, Visit,
    channel::Channel,
    database::Tx,
    job::{Cause, Status},
    queue::{NewFile, Origin},
};
use crate::input::xml::Text;

impl Visit {
    pub(crate) async fn upload(
        &self,
        channel: &str,
        name: &FileName,
        text: &Text,
    ) -> Result<String, Error> {
        // Files that wait at the source are older than this one.
        let mut reply = match self.harvest(channel, None).await {
            Ok(harvested) => vec![format!("Harvested first: {harvested}")],
            Err(Error::NoHarvestUrl(_)) => Vec::new(),
            Err(Error::Invalid(fault)) => {
                vec![format!("Ignoring an error in harvesting first: {fault}")]
            }
            Err(error) => return Err(error),
        };
        let tx = self.begin().await?;
        let channel = self.open_channel(&tx, channel).await?;
        let namesake = channel
            .queue(&tx)
            .push(&NewFile { name, time: None, text, origin: Origin::Upload })
            .await?;
        self.announce(tx).await?;
        reply.push(format!("File {} queued.", name.as_str()));
        reply.extend(namesake.map(|own| own.sentence().to_owned()));
        reply.extend(text.unreadable_line.map(|line| {
            format!(
                "Line {line} has bytes that are no text in the file's encoding, and each record with such bytes \
                 will fail. Name the encoding in the XML declaration, or as the charset of Content-Type."
            )
        }));
        if matches!(channel.status(), Status::Paused(cause) if cause != Cause::Token) {
            reply.push("The channel's job is paused, so the file waits for resume-job.".to_owned());
        } else if !channel.is_listening {
            reply.push("The channel is not listening, so the file waits.".to_owned());
        }
        Ok(reply.join(" "))
    }

    /// One that takes files from this request.
    pub(super) async fn open_channel(&self, tx: &Tx, name: &str) -> Result<Channel, Error> {
        let channel = Channel::find(tx, name).await?;
        if !channel.is_enabled {
            return Err(Error::NotCommissioned(name.to_owned()));
        }
        if channel.storage.is_none() {
            self.require_grant()?;
        }
        self.grant(tx, &channel).await.map(|()| channel)
    }
}
