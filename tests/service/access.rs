//! Tokens and TLS.

use pathcut::client::{Client, ClientBuilder, ErrorKind};

use crate::harness::*;

on_stores!(sqlite, postgres: [a_client_sees_only_its_own_batches]);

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
        let client_file = site.write("clients", "secret-client\n");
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
        let client = builder().token_file(client_file).connect().await.unwrap();
        assert_right(&client.solve(small_job(0)).await.unwrap());
        site.write("clients", "secret-renewed\n");
        until("the old token is refused", async || client.service().await.is_err()).await;
        builder().token("secret-renewed").connect().await.unwrap();

        assert!(!(coordinator.log() + &worker.log() + &impostor.log()).contains("secret"));
        assert!(coordinator.logged("job finished").await.contains(r#""job":0,"key":"job 0""#));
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
