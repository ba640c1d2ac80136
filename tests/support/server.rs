//! A mock web server on the loopback, which keeps what it is asked.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, Mutex};

pub(crate) struct Server {
    pub(crate) url: String,
    requests: Arc<Mutex<Vec<String>>>,
}

/// An answer whose length is that of its body, unless `headers` state another.
pub(crate) fn answer(status: u16, headers: &str, body: &str) -> String {
    let length = if headers.contains("Content-Length") {
        String::new()
    } else {
        format!("Content-Length: {}\n", body.len())
    };
    format!("HTTP/1.1 {status} X\nConnection: close\n{headers}{length}\n").replace('\n', "\r\n") + body
}

impl Server {
    /// `respond` gets each request's line and headers, and how many came before it.
    pub(crate) fn new(respond: impl Fn(&str, usize) -> String + Send + 'static) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let server =
            Self { url: format!("http://{}", listener.local_addr().unwrap()), requests: Arc::default() };
        let requests = server.requests.clone();
        std::thread::spawn(move || {
            for (count, mut stream) in listener.incoming().flatten().enumerate() {
                let lines =
                    BufReader::new(&stream).lines().map_while(Result::ok).take_while(|line| !line.is_empty());
                let request = lines.collect::<Vec<_>>().join("\n");
                requests.lock().unwrap().push(request.clone());
                let _ = stream.write_all(respond(&request, count).as_bytes());
            }
        });
        server
    }

    pub(crate) fn requests(&self) -> Vec<String> {
        self.requests.lock().unwrap().clone()
    }
}
