//! HTTP and JSON. What is malformed stops here, and the scenarios judge the rest.

use axum::extract::rejection::{JsonRejection, PathRejection};
use axum::extract::{DefaultBodyLimit, Path, State};
use axum::http::StatusCode;
use axum::response::{IntoResponse, Response};
use axum::routing::{get, put};
use axum::{Json, Router};
use sbp_runtime::Conflict;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::controller::{Controller, Error, Status};
use crate::site::{Car, Report, Site};
use crate::worker::Handle;

const MAX_BODY_BYTES: usize = 1024;
const MAX_NAME_BYTES: usize = 64;

type Answer<T = Json<Status>> = Result<T, Failure>;
type Body<T> = Result<Json<T>, JsonRejection>;
type BayPath = Result<Path<usize>, PathRejection>;

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
struct Current {
    amps: u16,
}

#[derive(Clone)]
struct App {
    site: Site,
    worker: Handle,
}

pub fn router(site: Site, worker: Handle) -> Router {
    Router::new()
        .route("/site", get(status))
        .route("/site/why", get(explain_step))
        .route("/bays/{bay}", put(plug).delete(leave))
        .route("/bays/{bay}/why", get(explain_bay))
        .route("/limit", put(set_limit).delete(lift_limit))
        .route("/meter", put(read_meter))
        .fallback(async || Failure::new(StatusCode::NOT_FOUND, "there is no such route"))
        .method_not_allowed_fallback(async || {
            Failure::new(
                StatusCode::METHOD_NOT_ALLOWED,
                "the route has no such method",
            )
        })
        .layer(DefaultBodyLimit::max(MAX_BODY_BYTES))
        .with_state(App { site, worker })
}

async fn status(State(app): State<App>) -> Answer {
    app.call(|controller| Ok(Json(controller.status()))).await
}

async fn plug(State(app): State<App>, bay: BayPath, car: Body<Car>) -> Answer {
    let (bay, Json(car)) = (app.bay(bay)?, car?);
    if !(1..=MAX_NAME_BYTES).contains(&car.name.len()) {
        let message = format!("a car's name has 1 to {MAX_NAME_BYTES} bytes");
        return Err(Failure::new(StatusCode::UNPROCESSABLE_ENTITY, message));
    }
    app.take(Report::Plug { bay, car }).await
}

async fn leave(State(app): State<App>, bay: BayPath) -> Answer {
    app.take(Report::Leave { bay: app.bay(bay)? }).await
}

async fn set_limit(State(app): State<App>, current: Body<Current>) -> Answer {
    app.take(Report::Limit(Some(current?.amps))).await
}

async fn lift_limit(State(app): State<App>) -> Answer {
    app.take(Report::Limit(None)).await
}

async fn read_meter(State(app): State<App>, current: Body<Current>) -> Answer {
    app.take(Report::Meter(current?.amps)).await
}

async fn explain_bay(State(app): State<App>, bay: BayPath) -> Answer<Json<Value>> {
    let bay = app.bay(bay)?;
    app.call(move |controller| {
        let held_by = controller.why_not_more(bay)?.as_ref().map(describe);
        Ok(Json(
            json!({ "amps": controller.status().bays[bay].amps, "held_by": held_by }),
        ))
    })
    .await
}

async fn explain_step(State(app): State<App>) -> Answer<String> {
    app.call(|controller| match controller.explanation() {
        Some(explanation) => Ok(format!("{explanation}\n")),
        None => Ok("the site has taken no step by itself yet\n".to_owned()),
    })
    .await
}

impl App {
    fn bay(&self, path: BayPath) -> Answer<usize> {
        let message = || format!("the bays are 0 to {}", self.site.bays - 1);
        let bay = path.ok().map(|it| it.0).filter(|bay| *bay < self.site.bays);
        bay.ok_or_else(|| Failure::new(StatusCode::NOT_FOUND, message()))
    }

    async fn take(&self, report: Report) -> Answer {
        self.call(|controller| controller.take(report).map(Json))
            .await
    }

    /// An error is described on the worker's thread too, since reading a conflict runs z3.
    async fn call<T: Send + 'static>(
        &self,
        job: impl FnOnce(&mut Controller) -> Result<T, Error> + Send + 'static,
    ) -> Answer<T> {
        let answer = self.worker.call(|controller| Ok(job(controller)?)).await;
        answer.ok_or_else(|| Failure::new(StatusCode::SERVICE_UNAVAILABLE, "the site is busy"))?
    }
}

fn describe(conflict: &Conflict) -> Value {
    let requirements: Vec<_> = conflict
        .constraints()
        .iter()
        .map(|it| it.scenario())
        .collect();
    let text = conflict.to_string();
    let lines: Vec<_> = text.lines().skip(1).map(str::trim).collect();
    json!({ "requirements": requirements, "constraints": lines })
}

struct Failure(StatusCode, Value);

impl Failure {
    fn new(status: StatusCode, message: impl Into<String>) -> Self {
        Self(status, json!({ "error": message.into() }))
    }
}

impl From<JsonRejection> for Failure {
    fn from(rejection: JsonRejection) -> Self {
        match rejection.status() {
            status @ StatusCode::PAYLOAD_TOO_LARGE => {
                Self::new(status, format!("a body has at most {MAX_BODY_BYTES} bytes"))
            }
            status => Self::new(status, rejection.body_text()),
        }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        if let Error::Run(error) = &error
            && let Some(conflict) = error.conflict()
        {
            let body = json!({ "error": "refused", "conflict": describe(conflict) });
            return Self(StatusCode::CONFLICT, body);
        }
        let message = format!("the request was not taken: {error}");
        Self::new(StatusCode::INTERNAL_SERVER_ERROR, message)
    }
}

impl IntoResponse for Failure {
    fn into_response(self) -> Response {
        (self.0, Json(self.1)).into_response()
    }
}
