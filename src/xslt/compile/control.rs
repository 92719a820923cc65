//! Compiles the instructions that choose, repeat and call.

use super::{Compiler, element::Element};
use crate::xslt::{
    error::{Result, fail},
    program::{
        Action, Analysis, Body, Branch, CodeTable, Content, DEFAULT_MODE, Grouping, Selection,
        SortKey,
    },
    tree::{Axis, Kind, NameTest, NodeTest, trim},
    value::Version,
    xpath::Expr,
};

/// Fewer are as quickly tried one by one.
const SHORTEST_TABLE: usize = 3;

impl Compiler {
    pub(super) fn choose(&mut self, elements: &[Element]) -> Result<Action> {
        let mut branches = Vec::new();
        for own in elements {
            let test = own.checked(|| {
                (!own.is("otherwise")).then(|| self.required_expression(own, "test")).transpose()
            })?;
            // What it guards may well be something that is not supported.
            let Some(Expr::Available(answer)) = test else {
                branches.push(Branch { line: own.line, test, body: self.body(own)?, table: None });
                continue;
            };
            if answer {
                branches.push(Branch {
                    line: own.line,
                    test: None,
                    body: self.body(own)?,
                    table: None,
                });
                break;
            }
        }
        let mut start = 0;
        for run in branches.chunk_by_mut(|left, right| {
            comparison(left).zip(comparison(right)).is_some_and(|(left, right)| left.0 == right.0)
        }) {
            run[0].table = code_table(run, start).map(Box::new);
            start += run.len();
        }
        Ok(Action::Choose(branches))
    }

    pub(super) fn for_each(&mut self, element: &Element) -> Result<Action> {
        self.selection_and_body(element).map(|(selection, body)| Action::ForEach(selection, body))
    }

    pub(super) fn for_each_group(&mut self, element: &Element) -> Result<Action> {
        let ways = [
            self.expression(element, "group-by")?.map(Grouping::By),
            self.expression(element, "group-adjacent")?.map(Grouping::Adjacent),
            self.pattern(element, "group-starting-with")?.map(Grouping::StartingWith),
            self.pattern(element, "group-ending-with")?.map(Grouping::EndingWith),
        ];
        let Ok([grouping]) = <[_; 1]>::try_from(Vec::from_iter(ways.into_iter().flatten())) else {
            fail!(
                "xsl:for-each-group needs one of group-by, group-adjacent, group-starting-with and group-ending-with"
            );
        };
        self.selection_and_body(element)
            .map(|(selection, body)| Action::ForEachGroup(selection, grouping, body))
    }

    fn selection_and_body(&mut self, element: &Element) -> Result<(Box<Selection>, Body)> {
        let (sort, rest) = element.leading("sort")?;
        let selection = Selection {
            select: self.required_expression(element, "select")?,
            sort: self.sort_keys(&sort)?,
        };
        Ok((selection.into(), self.sequence(&rest)?))
    }

    fn sort_keys(&mut self, children: &[Element]) -> Result<Vec<SortKey>> {
        children
            .iter()
            .filter(|own| own.is("sort"))
            .map(|own| own.checked(|| self.sort_key(own)))
            .collect()
    }

    /// Every sort is stable, whether it asks for that or not.
    fn sort_key(&mut self, element: &Element) -> Result<SortKey> {
        Ok(SortKey {
            line: element.line,
            key: match self.content(element, "select")? {
                Content::Body(body) if body.is_empty() => Content::Select(Expr::ContextItem),
                key => key,
            },
            order: self.value_template(element, "order")?,
            data_type: self.value_template(element, "data-type")?,
            language: self.value_template(element, "lang")?,
            case_order: self.value_template(element, "case-order")?,
            is_by_code_points: element.attribute("collation").is_some(),
            version: element.context.version,
        })
    }

    pub(super) fn analyze_string(&mut self, element: &Element) -> Result<Action> {
        let (mut matching, mut non_matching) = (None, None);
        for own in element.only(&["matching-substring", "non-matching-substring", "fallback"])? {
            own.checked(|| match own.xslt_name() {
                Some("fallback") => Ok(()),
                _ if non_matching.is_some() => Err(own.out_of_place()),
                Some("matching-substring") if matching.is_some() => Err(own.out_of_place()),
                Some("matching-substring") => self.body(&own).map(|body| matching = Some(body)),
                _ => self.body(&own).map(|body| non_matching = Some(body)),
            })?;
        }
        if matching.is_none() && non_matching.is_none() {
            fail!(
                "xsl:analyze-string needs an xsl:matching-substring or an xsl:non-matching-substring"
            );
        }
        let (regex, flags) = (
            self.required_value_template(element, "regex")?,
            self.value_template_or(element, "flags", "")?,
        );
        if let Some((regex, flags)) = regex.as_literal().zip(flags.as_literal()) {
            self.scope.regexes.get_nonempty(regex, flags)?;
        }
        let (matching, non_matching) =
            (matching.unwrap_or_default(), non_matching.unwrap_or_default());
        let select = self.required_expression(element, "select")?;
        Ok(Action::AnalyzeString(Analysis { select, regex, flags, matching, non_matching }.into()))
    }

    pub(super) fn apply_templates(&mut self, element: &Element) -> Result<Action> {
        let children = element.only(&["sort", "with-param"])?;
        let select = self
            .expression(element, "select")?
            .unwrap_or_else(|| Expr::step(Axis::Child, NodeTest::Any));
        let mode = match element.attribute("mode").map(trim) {
            None | Some("#default") => Some(DEFAULT_MODE),
            Some("#current") => None,
            Some(name) => Some(self.mode(element.resolve(name)?)),
        };
        let selection = Selection { select, sort: self.sort_keys(&children)? }.into();
        Ok(Action::ApplyTemplates { selection, mode, passed: self.passed(&children)? })
    }

    pub(super) fn call_template(&mut self, element: &Element) -> Result<Action> {
        let (name, passed) =
            (element.required_name()?, self.passed(&element.only(&["with-param"])?)?);
        let Some(template) = self.templates.get(&name) else {
            fail!("there is no template {name}")
        };
        match passed.iter().find(|own| !template.parameters.contains(&own.name)) {
            Some(own) if element.context.version == Version::Two => {
                fail!("the template {name} has no parameter ${}", own.name)
            }
            _ => Ok(Action::CallTemplate(template.number, passed)),
        }
    }
}

/// The operand and the literals, if that is all its test has.
fn comparison(branch: &Branch) -> Option<(Expr, &[Box<str>])> {
    match branch.test.as_ref()? {
        Expr::IsAmong(operand, texts, _) => Some(((**operand).clone(), texts)),
        Expr::AttributeIsAmong(name, texts) => Some((
            Expr::step(
                Axis::Attribute,
                NodeTest::Of(Kind::Attribute, NameTest::Exactly((**name).clone())),
            ),
            texts,
        )),
        _ => None,
    }
}

fn code_table(run: &[Branch], start: usize) -> Option<CodeTable> {
    let (operand, _) = comparison(run.first().filter(|_| run.len() >= SHORTEST_TABLE)?)?;
    let entries = (start..start + run.len()).zip(run).rev().flat_map(|(at, branch)| {
        comparison(branch)
            .into_iter()
            .flat_map(move |(_, texts)| texts.iter().map(move |text| (text.clone(), at)))
    });
    Some(CodeTable { operand, branches: entries.collect(), end: start + run.len() })
}
