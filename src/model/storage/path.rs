//! Where in a request body a value is, in the two notations of FOLIO's errors.

#[derive(Clone, Copy)]
pub(crate) enum Path<'a> {
    Root,
    Property(&'a Path<'a>, &'a str),
    InList(&'a Path<'a>, usize),
    InSet(&'a Path<'a>, usize),
}

impl Path<'_> {
    /// As validation names it: `instances[0].series[].value`.
    pub(crate) fn dotted(&self) -> String {
        match *self {
            Self::Root => String::new(),
            Self::Property(Self::Root, name) => name.to_owned(),
            Self::Property(parent, name) => format!("{}.{name}", parent.dotted()),
            Self::InList(parent, index) => format!("{}[{index}]", parent.dotted()),
            Self::InSet(parent, _) => format!("{}[]", parent.dotted()),
        }
    }

    /// As the JSON parser names it, though without the names of FOLIO's classes.
    pub(super) fn reference_chain(&self) -> String {
        format!("(through reference chain: {})", self.chain())
    }

    fn chain(&self) -> String {
        match *self {
            Self::Root => String::new(),
            Self::Property(Self::Root, name) => format!("Object[\"{name}\"]"),
            Self::Property(parent, name) => format!("{}->Object[\"{name}\"]", parent.chain()),
            Self::InList(parent, index) => {
                format!("{}->java.util.ArrayList[{index}]", parent.chain())
            }
            Self::InSet(parent, index) => {
                format!("{}->java.util.LinkedHashSet[{index}]", parent.chain())
            }
        }
    }
}
