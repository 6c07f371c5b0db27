//! Settings as deployments give them.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpListener;
use std::sync::{Arc, mpsc};
use std::time::Duration;

use crate::backend::Backend;
use crate::harness::{Server, refusal, tiny, wgft};

#[test]
fn an_empty_variable_counts_as_unset() {
    let mut command = wgft();
    for role in ["serve", "worker"] {
        let help = wgft().args([role, "--help"]).output().unwrap().stdout;
        let help = String::from_utf8(help).unwrap();
        let words = help.split(|letter: char| !letter.is_ascii_uppercase() && letter != '_');
        command.envs(
            words
                .filter(|word| word.starts_with("WGFT_"))
                .map(|name| (name, "")),
        );
    }
    assert!(command.get_envs().count() > 20);
    Server::spawn(command, &Arc::new(Backend::new()), "serve", &[]).solve(&tiny());
}

/// The mock stands for both the metadata service and S3, so no other address is ever asked.
#[test]
fn half_a_source_of_credentials_does_not_lead_to_the_metadata_service() {
    let mock = TcpListener::bind("127.0.0.1:0").unwrap();
    let address = format!("http://{}", mock.local_addr().unwrap());
    let (sender, requests) = mpsc::channel();
    std::thread::spawn(move || {
        for mut stream in mock.incoming().map_while(Result::ok) {
            let line = BufReader::new(&stream).lines().next();
            let _ = sender.send(line.and_then(Result::ok).unwrap_or_default());
            let _ = stream.write_all(b"HTTP/1.1 400 Bad Request\r\nContent-Length: 0\r\n\r\n");
        }
    });
    let command = || {
        let mut command = wgft();
        command.env_clear().env("AWS_ALLOW_HTTP", "true");
        command.envs(["AWS_METADATA_ENDPOINT", "AWS_ENDPOINT"].map(|name| (name, &address)));
        command
    };
    let backend = Arc::new(Backend {
        storage_url: "s3://bucket".into(),
        ..Backend::local()
    });
    for (given, lacking) in [
        ("AWS_WEB_IDENTITY_TOKEN_FILE", "AWS_ROLE_ARN"),
        (
            "AWS_CONTAINER_CREDENTIALS_FULL_URI",
            "AWS_CONTAINER_AUTHORIZATION_TOKEN_FILE",
        ),
    ] {
        let mut command = command();
        command.env(given, &address);
        let message = refusal(command, &backend);
        assert!(message.contains(lacking), "{message}");
    }
    assert!(requests.try_recv().is_err());

    let _server = Server::spawn(command(), &backend, "serve", &[]);
    let request = requests.recv_timeout(Duration::from_secs(60)).unwrap();
    assert!(request.contains("/latest/api/token"), "{request}");
}

#[test]
fn the_image_hands_its_jobs_back_before_docker_stop_kills_it() {
    const KILLED_AFTER: u32 = 10;
    const HANDING_BACK: u32 = 3;
    let (_, rest) = include_str!("../../Dockerfile")
        .split_once("WGFT_SHUTDOWN_GRACE=")
        .expect("the default grace is too long for the image");
    let grace: u32 = rest.split_once('s').unwrap().0.parse().unwrap();
    assert!(grace + HANDING_BACK < KILLED_AFTER);
}

#[test]
fn the_binary_prints_the_notices_of_what_it_holds() {
    let text = String::from_utf8(wgft().arg("licences").output().unwrap().stdout).unwrap();
    for holder in [
        "University of Minnesota",
        "Brian Smith",
        "SmartBear",
        "Bitstream",
    ] {
        assert!(text.contains(holder), "{holder}");
    }
}
