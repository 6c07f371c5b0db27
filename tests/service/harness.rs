//! Starts wgft processes on loopback, and talks to them.

use std::io::{BufRead, BufReader};
use std::ops::Deref;
use std::process::{Child, Command, ExitStatus, Stdio};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

use serde_json::{Value, json};
use ureq::http::{HeaderMap, Request};

use crate::backend::Backend;

pub const WAIT: (&str, &str) = ("Prefer", "wait=100");

/// A job whose solution, `scale` times a quadratic, the scheme gives exactly.
pub fn quadratic(scale: f64, divisions: usize) -> Value {
    json!({
        "domain": {"box": {"min": [0, 0], "max": [1, 1]}},
        "mesh": {"grid": {"divisions": [divisions, divisions]}},
        "medium": {"kappa": 1, "mu": 0.5},
        "scheme": {"degree": 2},
        "exact": format!("{scale} * (1 + x + 2 * y^2)"),
        "probes": [[0.25, 0.5]],
    })
}

/// Checks the result of [`quadratic`].
pub fn assert_quadratic(result: &Value, scale: f64) {
    let value = result["solutions"][0]["probes"][0]
        .as_f64()
        .unwrap_or(f64::NAN);
    assert!((value / scale - 1.75).abs() < 1e-4, "{scale}: {result}");
}

pub fn tiny() -> Value {
    quadratic(1.0, 2)
}

/// Polls until `attempt` gives something.
pub fn eventually<T>(what: &str, mut attempt: impl FnMut() -> Option<T>) -> T {
    let deadline = Instant::now() + Duration::from_secs(120);
    loop {
        if let Some(value) = attempt() {
            return value;
        }
        assert!(Instant::now() < deadline, "it never happened that {what}");
        std::thread::sleep(Duration::from_millis(10));
    }
}

/// The binary, with none of the caller's settings. `WGFT_TEST_BINARY` names another build to try.
pub fn wgft() -> Command {
    let other = std::env::var_os("WGFT_TEST_BINARY");
    let mut command = Command::new(other.unwrap_or(env!("CARGO_BIN_EXE_wgft").into()));
    for (name, _) in
        std::env::vars_os().filter(|(name, _)| name.to_string_lossy().starts_with("WGFT_"))
    {
        command.env_remove(name);
    }
    command
}

fn launch(command: &mut Command, backend: &Backend, role: &str, flags: &[&str]) -> Child {
    command.args([role, "--listen", "127.0.0.1:0"]).args(flags);
    command.env("WGFT_DATABASE_URL", &backend.database_url);
    command.env("WGFT_STORAGE_URL", &backend.storage_url);
    command.stdout(Stdio::piped()).stderr(Stdio::piped());
    command.spawn().unwrap()
}

/// What a server that refuses to start says.
pub fn refusal(mut command: Command, backend: &Backend) -> String {
    let mut child = launch(&mut command, backend, "serve", &[]);
    let mut line = String::new();
    let mut output = BufReader::new(child.stdout.take().unwrap());
    output.read_line(&mut line).unwrap();
    let _ = child.kill();
    let message = child.wait_with_output().unwrap().stderr;
    assert_eq!(line, "", "it started");
    String::from_utf8_lossy(&message).into_owned()
}

/// A process, which is killed when this is dropped.
pub struct Server {
    child: Child,
    client: Client,
    log: Arc<Mutex<String>>,
    pub backend: Arc<Backend>,
}

impl Server {
    /// `wgft serve` on a back end of its own.
    pub fn start(flags: &[&str]) -> Self {
        Self::on(&Arc::new(Backend::new()), "serve", flags)
    }

    pub fn on(backend: &Arc<Backend>, role: &str, flags: &[&str]) -> Self {
        Self::spawn(wgft(), backend, role, flags)
    }

    pub fn spawn(mut command: Command, backend: &Arc<Backend>, role: &str, flags: &[&str]) -> Self {
        let mut child = launch(&mut command, backend, role, flags);

        let log = Arc::new(Mutex::new(String::new()));
        let (sink, lines) = (
            log.clone(),
            BufReader::new(child.stderr.take().unwrap()).lines(),
        );
        std::thread::spawn(move || {
            lines
                .map_while(Result::ok)
                .for_each(|line| *sink.lock().unwrap() += &(line + "\n"));
        });
        let mut line = String::new();
        BufReader::new(child.stdout.take().unwrap())
            .read_line(&mut line)
            .unwrap();
        let url = line
            .trim()
            .strip_prefix("listening on ")
            .unwrap_or_default();
        let server = Self {
            child,
            client: Client::new(url),
            log,
            backend: backend.clone(),
        };
        assert!(!url.is_empty(), "it did not start");
        server
    }

    pub fn log(&self) -> String {
        self.log.lock().unwrap().clone()
    }

    pub fn pid(&self) -> u32 {
        self.child.id()
    }

    #[cfg(unix)]
    pub fn signal(&self, name: &str) {
        let script = format!("kill -{name} {}", self.pid());
        assert!(
            Command::new("sh")
                .args(["-c", &script])
                .status()
                .unwrap()
                .success()
        );
    }

    pub fn exit_status(&mut self) -> ExitStatus {
        eventually("the process ended", || self.child.try_wait().unwrap())
    }
}

impl Deref for Server {
    type Target = Client;

    fn deref(&self) -> &Client {
        &self.client
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
        if std::thread::panicking() {
            let log = self.log();
            let lines: Vec<_> = log.lines().collect();
            eprintln!("{}", lines[lines.len().saturating_sub(30)..].join("\n"));
        }
    }
}

#[derive(Clone)]
pub struct Client {
    pub url: String,
    agent: ureq::Agent,
    headers: Vec<(String, String)>,
}

impl Client {
    fn new(url: &str) -> Self {
        let config = ureq::Agent::config_builder()
            .proxy(None)
            .http_status_as_error(false);
        let agent = config
            .timeout_global(Some(Duration::from_secs(120)))
            .build()
            .into();
        Self {
            url: url.to_owned(),
            agent,
            headers: Vec::new(),
        }
    }

    /// A client that also sends this header.
    pub fn with(&self, (name, value): (&str, &str)) -> Self {
        let mut client = self.clone();
        client.headers.push((name.to_owned(), value.to_owned()));
        client
    }

    /// Returns as soon as the headers have come.
    pub fn open(
        &self,
        method: &str,
        path: &str,
        body: &[u8],
    ) -> Result<ureq::http::Response<ureq::Body>, ureq::Error> {
        let request = Request::builder()
            .method(method)
            .uri(format!("{}{path}", self.url));
        let request = self.headers.iter().fold(request, |request, (name, value)| {
            request.header(name, value)
        });
        match method {
            "POST" | "PUT" => self.agent.run(request.body(body)?),
            _ => self.agent.run(request.body(())?),
        }
    }

    pub fn try_send(&self, method: &str, path: &str, body: &[u8]) -> Result<Reply, ureq::Error> {
        let (parts, body) = self.open(method, path, body)?.into_parts();
        let bytes = body.into_with_config().limit(1 << 30).read_to_vec()?;
        Ok(Reply {
            status: parts.status.as_u16(),
            headers: parts.headers,
            bytes,
        })
    }

    pub fn send(&self, method: &str, path: &str, body: &[u8]) -> Reply {
        self.try_send(method, path, body).unwrap()
    }

    pub fn get(&self, path: &str) -> Reply {
        self.send("GET", path, &[])
    }

    pub fn submit(&self, job: &Value) -> Reply {
        self.send("POST", "/v1/jobs", job.to_string().as_bytes())
    }

    /// Queues a job, and returns its path.
    pub fn queue(&self, job: &Value) -> String {
        self.submit(job).expect(202).header("location").to_owned()
    }

    /// Runs a job to success, and returns its path.
    pub fn solve(&self, job: &Value) -> String {
        let reply = self.with(WAIT).submit(job).expect(200);
        assert_eq!(reply.json()["status"], "succeeded", "{}", reply.text());
        reply.header("location").to_owned()
    }

    /// Waits for the job at `path`, and returns its result.
    pub fn result(&self, path: &str) -> Value {
        self.with(WAIT).get(path).expect(200);
        self.get(&format!("{path}/result")).expect(200).json()
    }

    pub fn await_status(&self, path: &str, status: &str) -> Value {
        eventually(&format!("{path} was {status}"), || {
            Some(self.get(path).json()).filter(|record| record["status"] == status)
        })
    }

    /// The value of the line of /metrics that starts with `series`, or 0.
    pub fn metric(&self, series: &str) -> f64 {
        let text = self.get("/metrics").expect(200).text();
        let value = text
            .lines()
            .find_map(|line| line.strip_prefix(series)?.strip_prefix(' '));
        value.map_or(0.0, |value| value.parse().unwrap())
    }
}

pub struct Reply {
    pub status: u16,
    headers: HeaderMap,
    pub bytes: Vec<u8>,
}

impl Reply {
    /// Empty if it is absent.
    pub fn header(&self, name: &str) -> &str {
        self.headers
            .get(name)
            .map_or("", |value| value.to_str().unwrap())
    }

    pub fn text(&self) -> String {
        String::from_utf8_lossy(&self.bytes).into_owned()
    }

    pub fn json(&self) -> Value {
        serde_json::from_slice(&self.bytes).unwrap()
    }

    #[track_caller]
    pub fn expect(self, status: u16) -> Self {
        assert_eq!(self.status, status, "{}", self.text());
        self
    }

    /// Checks that this is a whole problem document with this status and code.
    #[track_caller]
    pub fn problem(self, status: u16, code: &str) -> Value {
        let reply = self.expect(status);
        let problem = reply.json();
        assert_eq!(reply.header("content-type"), "application/problem+json");
        assert_eq!(
            (&problem["status"], &problem["code"]),
            (&json!(status), &json!(code)),
            "{problem}"
        );
        assert_eq!(problem["request_id"], reply.header("x-request-id"));
        assert_ne!(problem["detail"].as_str().unwrap(), "");
        assert_eq!(
            reply.header("retry-after").parse::<u32>().is_ok(),
            matches!(status, 429 | 503)
        );
        problem
    }
}
