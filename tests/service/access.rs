//! Who may call: tokens, their withdrawal, operators and certificates.

use pathcut::Status;
use pathcut::client::{Client, ClientBuilder, ErrorKind};
use prost::Message;
use prost::bytes::Bytes;
use tonic::Code;
use tonic::codegen::http;

use crate::harness::*;

on_stores!(sqlite, postgres: [
    a_client_sees_only_its_own_batches,
    an_operator_lists_and_stops_any_batch_but_reads_none,
]);

const ROLES: &str = "--client-tokens=clients --operator-tokens=operators --worker-tokens=workers";

fn write_tokens(site: &Site) {
    site.write("clients", "ann secret-ann\nbob secret-bob\n");
    site.write("operators", "root secret-root\n");
    site.write("workers", "secret-worker\n");
}

async fn refusal(client: ClientBuilder) -> ErrorKind {
    client.patience(std::time::Duration::ZERO).connect().await.unwrap_err().kind()
}

async fn a_client_sees_only_its_own_batches(site: &Site) {
    site.write("clients", "# two for ann\nann secret-1\nann secret-2\r\n\nsecret-3\n");
    let coordinator = site.coordinator("--client-tokens=clients").await;
    let with =
        async |token| Client::builder(&coordinator.url).token(token).connect().await.unwrap();
    let (ann, ann_again, other) =
        (with("secret-1").await, with("secret-2").await, with("secret-3").await);
    let mut options = pathcut::client::BatchOptions::default();
    options.idempotency_key = Some("shared".into());
    let id = ann.submit([small_job(0)], &options).await.unwrap().id;

    assert_eq!(other.batches().await.unwrap(), []);
    let attempts = [
        other.batch(&id).await.map(drop),
        other.cancel(&id).await.map(drop),
        other.delete(&id).await,
        other.watch(&id).next_event().await.map(drop),
    ];
    assert!(attempts.into_iter().all(|outcome| outcome.unwrap_err().kind() == ErrorKind::NotFound));
    assert_ne!(other.submit([small_job(0)], &options).await.unwrap().id, id);
    assert_eq!(ann_again.batches().await.unwrap()[0].id, id);
    let stranger = FakeWorker::attach_as(&coordinator.url, "stranger", 1).await;
    assert!(stranger.err().unwrap().message().contains("--worker-tokens"));
}

#[test]
fn tokens_are_for_one_role_can_be_withdrawn_and_are_never_logged() {
    run(Site::sqlite, async |site| {
        site.write("clients", "secret-client\n");
        site.write("workers", "secret-worker\n");
        let flags = "--client-tokens=clients --worker-tokens=workers --log=trace --log-format=json";
        let coordinator = site.coordinator(flags).await;
        let builder = || Client::builder(&coordinator.url);
        for wrong in [builder(), builder().token("secret-clien"), builder().token("secret-worker")]
        {
            assert_eq!(refusal(wrong).await, ErrorKind::Unauthenticated);
        }
        let impostor =
            site.launch(WORKER, &format!("--coordinator={} --token-file=clients", coordinator.url));
        impostor.logged("the token is not a worker's").await;
        assert!(!is_healthy(&impostor, "readiness").await);

        let worker = site.worker(&coordinator.url, "--token-file=workers --log=trace").await;
        let client = coordinator.client_with("secret-client").await;
        assert_right(&client.solve(small_job(0)).await.unwrap());
        site.write("clients", "secret-renewed\n");
        until("the old token is refused", async || client.service().await.is_err()).await;
        builder().token("secret-renewed").connect().await.unwrap();

        assert!(!(coordinator.log() + &worker.log() + &impostor.log()).contains("secret"));
        assert!(coordinator.logged("job finished").await.contains(r#""job":0,"key":"job 0""#));
    });
}

async fn an_operator_lists_and_stops_any_batch_but_reads_none(site: &Site) {
    write_tokens(site);
    let coordinator = site.coordinator(&format!("{ROLES} --local-workers=1")).await;
    let ann = coordinator.client_with("secret-ann").await;
    let bob = coordinator.client_with("secret-bob").await;
    let root = coordinator.client_with("secret-root").await;
    let (finished, endless) = (submit_small(&bob, 1).await, submit(&ann, [endless_job(0)]).await);
    results(&bob, &finished).await;

    let all = root.all_batches().await.unwrap();
    let listed: Vec<_> = all.iter().map(|batch| (&*batch.id, &*batch.client)).collect();
    assert_eq!(listed, [(&*endless.id, "ann"), (&*finished.id, "bob")]);
    assert_eq!(root.batches().await.unwrap(), []);
    assert_eq!(root.batch(&finished.id).await.unwrap().finished, 1);
    assert_eq!(ann.all_batches().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
    let reads = [
        root.watch(&finished.id).next_event().await.map(drop),
        root.jobs(&finished.id, 1).await.map(drop),
    ];
    assert!(reads.into_iter().all(|read| read.unwrap_err().kind() == ErrorKind::NotFound));

    root.cancel(&endless.id).await.unwrap();
    assert_eq!(results(&ann, &endless).await[0].status, Status::Cancelled);
    assert_eq!(crate::harness::finished(&root, &endless).await.cancelled, 1);
    root.delete(&finished.id).await.unwrap();
    assert_eq!(bob.batches().await.unwrap(), []);
    for (what, client, batch) in [("cancelled", "ann", endless), ("deleted", "bob", finished)] {
        let line = coordinator.logged(&format!("batch {what}")).await;
        let fields = [&format!("client={client}"), &batch.id, "operator=root"];
        assert!(fields.iter().all(|field| line.contains(field)), "{line}");
    }
}

#[test]
fn no_fault_in_the_files_keeps_a_withdrawn_token_alive() {
    run(Site::sqlite, async |site| {
        write_tokens(site);
        let file = |name| site.folder.path().join(name);
        site.write("clients", "ann secret-ann\nbob secret-bob\ncy secret-cy\ndi secret-di\n");
        let coordinator = site.coordinator(ROLES).await;
        let answer = async |name: &str| {
            let client = Client::builder(&coordinator.url).token(format!("secret-{name}"));
            client.patience(std::time::Duration::ZERO).connect().await.err().map(|e| e.kind())
        };
        const REFUSED: Option<ErrorKind> = Some(ErrorKind::Unauthenticated);

        let damaged = b"bob secret-bob is away\n\xff\ncy secret-cy\ndi secret-di\n";
        std::fs::write(file("clients"), damaged).unwrap();
        site.write("operators", "# root secret-root\n");
        site.write("workers", "secret-worker\nsecret-di\n");
        for fault in ["clients, line 1", "operators holds no token", "a token is in both"] {
            coordinator.logged(fault).await;
        }
        for name in ["ann", "bob", "root", "di"] {
            assert_eq!(answer(name).await, REFUSED, "{name}");
        }
        assert_eq!(answer("cy").await, None, "a sound line still counts");

        std::fs::remove_file(file("clients")).unwrap();
        coordinator.logged("cannot read clients").await;
        assert_eq!(answer("cy").await, REFUSED);
        std::fs::create_dir(file("clients")).unwrap();
        let is_away = async || answer("cy").await == Some(ErrorKind::Unavailable);
        until("a file that cannot be read is an outage", is_away).await;
        std::fs::remove_dir(file("clients")).unwrap();
        write_tokens(site);
        until("the mended file counts", async || answer("ann").await.is_none()).await;
        assert!(!coordinator.log().contains("secret"));
    });
}

#[test]
fn a_withdrawn_token_ends_its_open_calls_and_no_others() {
    run(Site::sqlite, async |site| {
        write_tokens(site);
        site.write("worker.token", "secret-worker");
        let coordinator = site.coordinator(ROLES).await;
        let worker = site.worker(&coordinator.url, "--token-file=worker.token").await;
        let ann = coordinator.client_with("secret-ann").await;
        let root = coordinator.client_with("secret-root").await;
        let mut watch = ann.watch(&submit(&ann, [endless_job(0)]).await.id);
        watch.next_event().await.unwrap();
        let solving = tokio::spawn(async move { ann.solve(endless_job(1)).await });
        let [anns, bobs] = ["secret-ann", "secret-bob"].map(|token| {
            let first = upload_message(&[padded_job(100_000)], false);
            OpenUpload::start(coordinator.stub(), token, first)
        });
        let stored = async || {
            (root.all_batches().await.unwrap().len(), root.inspect().await.unwrap().uploads.len())
        };
        until("all calls are open", async || stored().await == (2, 2)).await;

        site.write("clients", "bob secret-bob\n");
        site.write("workers", "secret-renewed\n");
        assert_eq!(watch.next_result().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
        assert_eq!(solving.await.unwrap().unwrap_err().kind(), ErrorKind::Unauthenticated);
        assert_eq!(anns.refusal().await.code(), Code::Unauthenticated);
        assert!(coordinator.logged("worker left").await.contains("not a worker's"));
        worker.metric_reaches("pathcut_worker_attached", 0.0).await;
        until("the solve and the upload leave nothing", async || stored().await == (1, 1)).await;
        assert_eq!(bobs.finish().await.unwrap().job_count, 1);

        site.write("worker.token", "secret-renewed");
        worker.metric_reaches("pathcut_worker_attached", 1.0).await;
    });
}

#[test]
fn a_withdrawn_token_loses_even_a_stream_that_it_does_not_read() {
    run(Site::sqlite, async |site| {
        write_tokens(site);
        let coordinator = site.coordinator(ROLES).await;
        let ann = coordinator.client_with("secret-ann").await;
        let batch_id = submit(&ann, [endless_job(0)]).await.id;
        let watch = pb::WatchBatchRequest { batch_id, ..Default::default() }.encode_to_vec();
        let hello = Some(pb::Hello { slots: 1, protocol: PROTOCOL, ..Default::default() });
        let attach = pb::AttachRequest { hello, ..Default::default() }.encode_to_vec();

        let mut stalled = Vec::new();
        for (method, token, message) in [
            ("SolverService/WatchBatch", "secret-ann", watch),
            ("WorkerService/Attach", "secret-worker", attach),
        ] {
            let socket = tokio::net::TcpStream::connect(&coordinator.address).await.unwrap();
            // The window is full before the first message is through.
            let handshake = h2::client::Builder::new().initial_window_size(1).handshake(socket);
            let (mut caller, connection) = handshake.await.unwrap();
            let connection = tokio::spawn(connection);
            let request = http::Request::post(format!("{}/pathcut.v1.{method}", coordinator.url))
                .header("content-type", "application/grpc")
                .header("authorization", format!("Bearer {token}"));
            let (response, mut outgoing) =
                caller.send_request(request.body(()).unwrap(), false).unwrap();
            let framed = [&[0][..], &(message.len() as u32).to_be_bytes(), &message].concat();
            outgoing.send_data(Bytes::from(framed), false).unwrap();
            let response = response.await.unwrap();
            assert!(!response.headers().contains_key("grpc-status"), "{response:?}");
            stalled.push((connection, (caller, outgoing, response)));
        }

        site.write("clients", "bob secret-bob\n");
        site.write("workers", "secret-renewed\n");
        for (connection, _unread) in stalled {
            drop(connection.await.unwrap());
        }
        assert_eq!(ann.service().await.unwrap_err().kind(), ErrorKind::Unauthenticated);
    });
}

#[test]
fn a_client_follows_its_token_file_even_within_a_watch() {
    run(Site::sqlite, async |site| {
        write_tokens(site);
        let coordinator = site.coordinator(ROLES).await;
        let file = site.write("ann.token", "secret-ann");
        let ann = Client::builder(&coordinator.url).token_file(&file).connect().await.unwrap();
        let batch = submit(&ann, [endless_job(0)]).await;
        let mut watch = ann.watch(&batch.id);
        watch.next_event().await.unwrap();

        site.write("ann.token", "secret-renewed");
        site.write("clients", "ann secret-renewed\n");
        let cut = r#"pathcut_calls_total{method="WatchBatch",code="UNAUTHENTICATED"}"#;
        coordinator.metric_reaches(cut, 1.0).await;
        ann.cancel(&batch.id).await.unwrap();
        assert_eq!(take(&mut watch, 1).await[0].status, Status::Cancelled);
    });
}

#[test]
fn failed_authentication_is_logged_once_for_each_address_and_cause() {
    run(Site::sqlite, async |site| {
        write_tokens(site);
        let coordinator = site.coordinator(ROLES).await;
        for guess in 0..30 {
            refusal(Client::builder(&coordinator.url).token(format!("secret-{guess}"))).await;
        }
        FakeWorker::attach_as(&coordinator.url, "stranger", 1).await.err().unwrap();
        coordinator.logged("a worker's bearer token is required").await;
        let line = coordinator.logged("the token is not a client's").await;
        assert!(line.contains("WARN") && line.contains("peer=127.0.0.1"), "{line}");
        assert_eq!(coordinator.log().matches("authentication failed").count(), 2);
    });
}

#[test]
fn tls_keeps_out_plaintext_but_the_health_port_needs_none() {
    run(Site::sqlite, async |site| {
        write_certificates(site, "ca", &[("server", "server")]);
        write_certificates(site, "other-ca", &[]);
        let coordinator = site.coordinator("--tls-cert=server.pem --tls-key=server.key").await;
        let url = format!("https://{}", coordinator.address);
        let trusting = |ca: &str| Client::builder(&url).ca_file(site.folder.path().join(ca));
        let worker = site.worker(&url, "--tls-ca=ca.pem").await;
        let client = trusting("ca.pem").connect().await.unwrap();
        assert_right(&client.solve(small_job(0)).await.unwrap());
        assert_eq!(refusal(trusting("other-ca.pem")).await, ErrorKind::Unavailable);
        for trusted_by_system in ["none", "other-ca.pem"] {
            let pem = std::fs::read_to_string(site.folder.path().join(trusted_by_system));
            site.write("system-ca.pem", &pem.unwrap_or_default());
            let forgetful = site.launch(WORKER, &format!("--coordinator={url}"));
            assert!(!forgetful.logged("--tls-ca").await.contains("openssl"));
        }
        assert_eq!(refusal(Client::builder(&coordinator.url)).await, ErrorKind::Unavailable);
        assert!(
            is_healthy(&coordinator, "readiness").await && is_healthy(&worker, "readiness").await
        );
    });
}

#[test]
fn mutual_tls_knows_a_client_by_the_names_in_its_certificate() {
    run(Site::sqlite, async |site| {
        let subjects = [("server", "server"), ("ann", "ann"), ("renewed", "ann"), ("bob", "bob")];
        write_certificates(site, "ca", &subjects);
        write_certificates(site, "other-ca", &[("forged", "ann")]);
        site.write("workers", "secret-worker");
        let flags = "--tls-cert=server.pem --tls-key=server.key --tls-client-ca=ca.pem";
        let coordinator = site.coordinator(&format!("{flags} --worker-tokens=workers")).await;
        let url = format!("https://{}", coordinator.address);
        let file = |name: String| site.folder.path().join(name);
        let anonymous = || Client::builder(&url).ca_file(file("ca.pem".into()));
        let named = |name| {
            anonymous().identity_files(file(format!("{name}.pem")), file(format!("{name}.key")))
        };

        let worker_flags =
            "--tls-ca=ca.pem --tls-cert=bob.pem --tls-key=bob.key --token-file=workers";
        let _worker = site.worker(&url, worker_flags).await;
        let batch = submit_small(&named("ann").connect().await.unwrap(), 1).await;
        assert_right(&results(&named("renewed").connect().await.unwrap(), &batch).await[0]);
        assert_eq!(named("bob").connect().await.unwrap().batches().await.unwrap(), []);
        assert_eq!(refusal(anonymous()).await, ErrorKind::Unavailable);
        assert_eq!(refusal(named("forged")).await, ErrorKind::Unavailable);
    });
}
