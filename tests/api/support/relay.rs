//! A mock server between gateway and storage. It passes calls on, one at a time,
//! unless a rule answers them itself or breaks them.

use std::{
    sync::{Arc, Mutex},
    time::Duration,
};

use serde_json::Value;
use wiremock::{
    Mock, MockServer, Request, ResponseTemplate,
    http::{HeaderMap, Method},
    matchers::any,
};

#[derive(Clone, Debug)]
pub(crate) struct Call {
    pub(crate) method: Method,
    pub(crate) path: String,
    /// With the query, as on the request line.
    pub(crate) target: String,
    /// The decoded `query` parameter.
    pub(crate) cql: String,
    pub(crate) headers: HeaderMap,
    pub(crate) body: Vec<u8>,
}

pub(crate) enum Treatment {
    Pass,
    /// Answers in storage's place.
    Answer(ResponseTemplate),
    /// Passes the call on, and gives this answer instead of storage's.
    Replace(ResponseTemplate),
    /// Passes the call on, and answers late.
    Delay(Duration),
    /// Drops the connection before storage has seen the call.
    Cut,
    /// Drops the connection after the call has taken effect.
    LoseAnswer,
}

/// Storage itself, for a rule that plays another writer.
pub(crate) struct Upstream {
    agent: ureq::Agent,
    address: String,
}

type Rule = Box<dyn FnMut(&Call, &Upstream) -> Treatment + Send>;

struct State {
    upstream: Upstream,
    calls: Vec<Call>,
    rule: Rule,
    answer: Option<ResponseTemplate>,
}

pub(crate) struct Relay {
    server: MockServer,
    state: Arc<Mutex<State>>,
}

/// An empty list from any of orders, circulation and courses.
pub(crate) const NO_ROWS: &str =
    r#"{"poLines":[],"titles":[],"pieces":[],"loans":[],"requests":[],"reserves":[]}"#;

pub(crate) fn answer(status: u16, text: &str) -> Treatment {
    Treatment::Answer(ResponseTemplate::new(status).set_body_string(text))
}

impl Call {
    pub(crate) fn is_write(&self) -> bool {
        self.method != Method::GET
    }

    pub(crate) fn is_to_neighbour(&self) -> bool {
        ["/orders-", "/loan-", "/request-", "/course"]
            .iter()
            .any(|prefix| self.path.starts_with(prefix))
    }

    /// Whether it writes a batch to `/<storage>-storage`.
    pub(crate) fn is_batch(&self, storage: &str) -> bool {
        self.path == format!("/{storage}-storage/batch/synchronous")
    }

    /// The records of a batch.
    pub(crate) fn records(&self) -> Vec<Value> {
        let body: Value = serde_json::from_slice(&self.body).unwrap_or_default();
        let lists = body.as_object().into_iter().flat_map(|body| body.values());
        lists.filter_map(Value::as_array).flatten().cloned().collect()
    }
}

impl Upstream {
    pub(crate) fn at(address: &str) -> Self {
        let settings = ureq::Agent::config_builder().http_status_as_error(false).proxy(None);
        Self { agent: settings.build().into(), address: address.to_owned() }
    }

    pub(crate) fn forward(&self, call: &Call) -> (u16, Vec<u8>) {
        self.send(call, call.method.clone(), &call.target, &call.body)
    }

    /// A request of the rule's own, to the tenant of `call`.
    pub(crate) fn send(
        &self,
        call: &Call,
        method: Method,
        target: &str,
        body: &[u8],
    ) -> (u16, Vec<u8>) {
        let request = ureq::http::Request::builder()
            .method(method)
            .uri(format!("{}{target}", self.address))
            .header("x-okapi-tenant", &call.headers["x-okapi-tenant"])
            .header("content-type", "application/json");
        let mut response = self.agent.run(request.body(body).unwrap()).unwrap();
        (response.status().as_u16(), response.body_mut().with_config().read_to_vec().unwrap())
    }

    /// Changes the stored item with this HRID, as staff would.
    pub(crate) fn edit_item(&self, call: &Call, hrid: &str, edit: impl FnOnce(Value) -> Value) {
        let (_, found) =
            self.send(call, Method::GET, &format!("/item-storage/items?query=hrid=={hrid}"), b"");
        let item = edit(serde_json::from_slice::<Value>(&found).unwrap()["items"][0].take());
        let target = format!("/item-storage/items/{}", item["id"].as_str().unwrap());
        assert_eq!(self.send(call, Method::PUT, &target, item.to_string().as_bytes()).0, 204);
    }
}

impl State {
    fn treat(&mut self, request: &Request) -> Option<ResponseTemplate> {
        let cql = request.url.query_pairs().find(|(name, _)| name == "query");
        let call = Call {
            method: request.method.clone(),
            path: request.url.path().to_owned(),
            target: request.url[url::Position::BeforePath..].to_owned(),
            cql: cql.map(|(_, cql)| cql.into_owned()).unwrap_or_default(),
            headers: request.headers.clone(),
            body: request.body.clone(),
        };
        self.calls.push(call.clone());
        let pass = || {
            let (status, body) = self.upstream.forward(&call);
            ResponseTemplate::new(status).set_body_bytes(body)
        };
        match (self.rule)(&call, &self.upstream) {
            Treatment::Pass => Some(pass()),
            Treatment::Answer(answer) => Some(answer),
            Treatment::Replace(answer) => {
                pass();
                Some(answer)
            }
            Treatment::Delay(delay) => Some(pass().set_delay(delay)),
            Treatment::Cut => None,
            Treatment::LoseAnswer => {
                pass();
                None
            }
        }
    }
}

impl Relay {
    pub(crate) async fn to(storage: &str) -> Self {
        let state = Arc::new(Mutex::new(State {
            upstream: Upstream::at(storage),
            calls: Vec::new(),
            rule: Box::new(|_, _| Treatment::Pass),
            answer: None,
        }));
        let server = MockServer::builder().disable_request_recording().start().await;
        // The first mock decides. It matches the calls to be cut, and leaves its answer for the second.
        let (deciding, answering) = (state.clone(), state.clone());
        let is_cut = move |request: &Request| {
            let mut state = deciding.lock().unwrap();
            state.answer = state.treat(request);
            state.answer.is_none()
        };
        let cut = |_: &Request| std::io::Error::from(std::io::ErrorKind::ConnectionReset);
        Mock::given(is_cut).respond_with_err(cut).with_priority(1).mount(&server).await;
        let respond = move |_: &Request| answering.lock().unwrap().answer.take().unwrap();
        Mock::given(any()).respond_with(respond).mount(&server).await;
        Self { server, state }
    }

    pub(crate) fn address(&self) -> String {
        self.server.uri()
    }

    pub(crate) fn follow(&self, rule: impl FnMut(&Call, &Upstream) -> Treatment + Send + 'static) {
        self.state.lock().unwrap().rule = Box::new(rule);
    }

    /// Treats the first call that fits, and passes all others.
    pub(crate) fn once(
        &self,
        fits: impl Fn(&Call) -> bool + Send + 'static,
        treat: impl FnOnce(&Call, &Upstream) -> Treatment + Send + 'static,
    ) {
        let mut treat = Some(treat);
        self.follow(move |call, upstream| {
            treat.take_if(|_| fits(call)).map_or(Treatment::Pass, |treat| treat(call, upstream))
        });
    }

    /// Plays orders, circulation and courses as installed, with no records.
    pub(crate) fn play_empty_neighbours(&self) {
        self.follow(
            |call, _| if call.is_to_neighbour() { answer(200, NO_ROWS) } else { Treatment::Pass },
        );
    }

    /// Treats the call with this number so, and cuts all after it. To storage, the caller has crashed.
    pub(crate) fn break_at(&self, number: usize, last: Treatment) {
        let (mut calls, mut last) = (0.., Some(last));
        self.follow(move |_, _| match calls.next().unwrap() < number {
            true => Treatment::Pass,
            false => last.take().unwrap_or(Treatment::Cut),
        });
    }

    pub(crate) fn pass_all(&self) {
        self.follow(|_, _| Treatment::Pass);
    }

    /// Waits until such a call has come.
    pub(crate) async fn wait_for(&self, fits: impl Fn(&Call) -> bool) {
        while !self.state.lock().unwrap().calls.iter().any(&fits) {
            tokio::time::sleep(Duration::from_millis(5)).await;
        }
    }

    /// The calls since it was last asked.
    pub(crate) fn take_calls(&self) -> Vec<Call> {
        std::mem::take(&mut self.state.lock().unwrap().calls)
    }

    pub(crate) fn take_writes(&self) -> Vec<Call> {
        self.take_calls().into_iter().filter(Call::is_write).collect()
    }
}
