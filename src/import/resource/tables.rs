//! The properties of each resource, and the columns that hold them.

use self::{
    Form::{Array, Choice, Code, Flag, Id, Number, Object, Prose, Tag, Time, Words},
    Role::{Derived, Index, Nullable, Optional, Required},
};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Step,
    Transformation,
    Association,
    Channel,
    Job,
    LogLine,
    FailedRecord,
}

pub(super) struct Resource {
    pub(super) noun: &'static str,
    pub(super) list_key: &'static str,
    pub(super) table: &'static str,
    /// The table, with what is derived.
    pub(super) source: &'static str,
    pub(super) fields: &'static [Field],
    /// After the query's own, so that pages fit together.
    pub(super) order: &'static str,
    pub(super) usual_limit: Option<i64>,
    /// The column that `from` and `until` bound.
    pub(super) period: Option<&'static str>,
}

/// A property, its column, its form and its role.
pub(super) struct Field(
    pub(super) &'static str,
    pub(super) &'static str,
    pub(super) Form,
    pub(super) Role,
);

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Form {
    Id,
    /// Text that `=` searches by its words.
    Words,
    /// Text that `=` compares whole.
    Code,
    /// Text that cannot be searched.
    Prose,
    Tag,
    Choice(&'static [&'static str]),
    Flag,
    Number,
    Time,
    Array,
    Object,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Role {
    Required,
    /// Left out of a reply while it is not set.
    Optional,
    /// `null` in a reply while it is not set.
    Nullable,
    /// In replies, and ignored in requests.
    Derived,
    /// Only for queries.
    Index,
}

const ID: Field = Field("id", "id", Id, Derived);

pub(super) const METADATA: [Field; 4] = [
    Field("createdDate", "created_date", Time, Optional),
    Field("createdByUserId", "created_by_user_id", Id, Optional),
    Field("updatedDate", "updated_date", Time, Optional),
    Field("updatedByUserId", "updated_by_user_id", Id, Optional),
];

const STEP: Resource = Resource {
    noun: "Step",
    list_key: "steps",
    table: "step",
    source: "step",
    fields: &[
        ID,
        Field("name", "name", Words, Required),
        // The Java module has these two in each other's column.
        Field("description", "type", Words, Optional),
        Field("type", "description", Choice(&["XmlTransformStep"]), Optional),
        Field("script", "script", Prose, Required),
        Field("inputFormat", "input_format", Words, Index),
        Field("outputFormat", "output_format", Words, Index),
    ],
    order: "name",
    usual_limit: None,
    period: None,
};

const TRANSFORMATION: Resource = Resource {
    noun: "Transformation",
    list_key: "transformations",
    table: "transformation",
    source: "transformation",
    fields: &[
        ID,
        Field("name", "name", Words, Required),
        Field("description", "description", Words, Nullable),
    ],
    ..STEP
};

const ASSOCIATION: Resource = Resource {
    noun: "Step association",
    list_key: "transformationStepAssociations",
    table: "transformation_step",
    source: "(SELECT own.*, name FROM transformation_step own JOIN step ON step.id = step_id) named",
    fields: &[
        ID,
        Field("transformationId", "transformation_id", Id, Required),
        Field("stepId", "step_id", Id, Required),
        Field("position", "position", Number, Required),
        Field("stepName", "name", Words, Derived),
    ],
    order: "transformation_id, position, id",
    ..STEP
};

const CHANNEL: Resource = Resource {
    noun: "Channel",
    list_key: "channels",
    table: "channel",
    source: "channel",
    fields: &[
        ID,
        Field("name", "name", Words, Required),
        Field("tag", "tag", Tag, Optional),
        Field("type", "type", Choice(&["XML"]), Required),
        Field("transformationId", "transformation_id", Id, Required),
        Field("enabled", "enabled", Flag, Optional),
        Field("listening", "listening", Flag, Optional),
        Field("harvestUrl", "harvest_url", Words, Optional),
        Field("lastHarvested", "last_harvested", Time, Optional),
        // A channel that is enabled needs nobody to start its worker.
        Field("commissioned", "enabled", Flag, Derived),
        Field("queuedFiles", "0::integer", Number, Derived),
        Field("fileInProcess", "'no file processing'::text", Prose, Derived),
    ],
    ..STEP
};

const JOB: Resource = Resource {
    noun: "Import job",
    list_key: "importJobs",
    table: "import_job",
    source: "import_job",
    fields: &[
        ID,
        Field("channelId", "channel_id", Id, Required),
        Field("channelName", "channel_name", Words, Nullable),
        Field("importType", "import_type", Words, Nullable),
        Field("transformation", "transformation_id", Id, Nullable),
        Field("status", "status", Choice(&["RUNNING", "PAUSED", "DONE"]), Required),
        Field("started", "started", Time, Required),
        Field("finished", "finished", Time, Nullable),
        Field("amountImported", "amount_imported", Number, Nullable),
        Field("message", "message", Words, Nullable),
        // The UI sorts by the names of its own columns.
        Field("type", "import_type", Words, Index),
        Field("duration", "extract(epoch FROM finished - started)::integer", Number, Index),
    ],
    order: "started, id",
    usual_limit: None,
    period: Some("finished"),
};

const LOG_LINE: Resource = Resource {
    noun: "Log line",
    list_key: "logLines",
    table: "log_statement",
    source: "job_log_view",
    fields: &[
        ID,
        Field("importJobId", "import_job_id", Id, Required),
        Field("channelId", "channel_id", Id, Derived),
        Field("channelName", "channel_name", Words, Derived),
        Field("timeStamp", "time_stamp", Time, Required),
        Field("jobLabel", "job_label", Words, Required),
        Field("line", "statement", Words, Required),
    ],
    order: "time_stamp, id",
    usual_limit: Some(100),
    period: Some("time_stamp"),
};

const FAILED_RECORD: Resource = Resource {
    noun: "Failed record",
    list_key: "failedRecords",
    table: "record_failure",
    source: "record_failure_view",
    fields: &[
        ID,
        Field("importJobId", "import_job_id", Id, Required),
        Field("channelId", "channel_id", Id, Derived),
        Field("channelName", "channel_name", Words, Derived),
        Field("recordNumber", "record_number", Code, Nullable),
        Field("timeStamp", "time_stamp", Time, Nullable),
        Field("sourceFileName", "source_file_name", Words, Nullable),
        Field("recordErrors", "record_errors", Array, Required),
        Field("originalRecord", "original_record", Prose, Required),
        Field("transformedRecord", "transformed_record", Object, Required),
    ],
    ..LOG_LINE
};

impl Kind {
    pub(super) fn resource(self) -> &'static Resource {
        match self {
            Self::Step => &STEP,
            Self::Transformation => &TRANSFORMATION,
            Self::Association => &ASSOCIATION,
            Self::Channel => &CHANNEL,
            Self::Job => &JOB,
            Self::LogLine => &LOG_LINE,
            Self::FailedRecord => &FAILED_RECORD,
        }
    }

    pub(crate) fn list_key(self) -> &'static str {
        self.resource().list_key
    }
}
