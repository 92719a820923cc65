//! The two channels that `loadSample` adds.

use serde_json::json;
use uuid::Uuid;

use super::{Error, Kind, database::Tx, resource::Draft, transformations};

/// A channel's tag and name, and the name and script of each step.
type Sample = (&'static str, &'static str, &'static [(&'static str, &'static str)]);

const SAMPLES: [Sample; 2] = [
    ("marcxml-sample", "MARCXML sample", &[("title", include_str!("samples/marcxml-title.xsl"))]),
    (
        "pica-sample",
        "PICA sample",
        &[
            ("title", include_str!("samples/pica-title.xsl")),
            ("series", include_str!("samples/pica-series.xsl")),
            ("copies", include_str!("samples/pica-copies.xsl")),
            ("locations", include_str!("samples/pica-locations.xsl")),
            ("codes", include_str!("samples/pica-codes.xsl")),
        ],
    ),
];

/// Whatever is there of a sample stays as it is.
pub(super) async fn add(tx: &Tx, user: Option<Uuid>) -> Result<(), Error> {
    const TAKEN: &str = "SELECT FROM channel WHERE tag = $1 OR name = $2
        UNION SELECT FROM transformation WHERE name = $2 UNION SELECT FROM step WHERE starts_with(name, $2)";
    for (tag, name, scripts) in SAMPLES {
        if !tx.query(TAKEN, &[&tag, &name]).await?.is_empty() {
            continue;
        }
        let mut steps = Vec::new();
        for (part, script) in scripts {
            let step = json!({"name": format!("{name}: {part}"), "type": "XmlTransformStep", "script": script});
            let id = Draft::of(Kind::Step, &step, None)?.insert(tx, user).await?;
            steps.push(json!({"id": id}));
        }
        let id = transformations::insert(tx, &json!({"name": name, "steps": steps}), user).await?;
        let channel = json!({"name": name, "tag": tag, "type": "XML", "transformationId": id, "enabled": true, "listening": true});
        Draft::of(Kind::Channel, &channel, None)?.insert(tx, user).await?;
    }
    Ok(())
}
