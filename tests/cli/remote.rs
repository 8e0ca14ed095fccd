//! The commands that talk to a coordinator, against the real one on loopback.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};
use std::thread;

use serde_json::{Value, json};

use crate::support::{Folder, PATH, Ran, hard_graph, wait_until};

struct Coordinator {
    child: Child,
    address: String,
}

impl Coordinator {
    fn start(folder: &Folder, flags: &str) -> Self {
        Self::start_at("127.0.0.1:0", folder, flags)
    }

    fn start_at(address: &str, folder: &Folder, flags: &str) -> Self {
        let mut child = Command::new(env!("CARGO_BIN_EXE_pathcut-coordinator"))
            .args(["--listen", address, "--store", "sqlite://store.db", "--log-format", "json"])
            .args(flags.split_whitespace())
            .current_dir(folder.path(""))
            .env_clear()
            .stderr(Stdio::piped())
            .spawn()
            .unwrap();
        let mut lines = BufReader::new(child.stderr.take().unwrap()).lines().map_while(Result::ok);
        let line = lines.find(|line| line.contains("\"listening\"")).unwrap();
        thread::spawn(|| lines.count());
        let port = line.split("127.0.0.1:").nth(1).unwrap().split('"').next().unwrap();
        Self { child, address: format!("127.0.0.1:{port}") }
    }

    fn call(&self, args: &str) -> String {
        format!("{args} --server http://{}", self.address)
    }
}

impl Drop for Coordinator {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

#[test]
fn a_plan_is_the_same_here_and_on_a_server() {
    let folder = Folder::with(&[("p.csv", PATH), ("g", "g\n"), ("old", "a\nc\n")]);
    let coordinator = Coordinator::start(&folder, "--local-workers 1");
    let call = "solve p.csv --require g --prefer old --sites";
    let counts = "cut 2 of 7 vertices, 1 kept, 1 added, 1 dropped";
    folder.run(&format!("{call} here.csv")).exits(0).says(counts);
    folder.run(&coordinator.call(&format!("{call} there.csv"))).exits(0).says(counts);
    let [here, there] =
        ["here.csv", "there.csv"].map(|name| std::fs::read(folder.path(name)).unwrap());
    assert_eq!(here, there);
}

fn mixed_folder() -> Folder {
    let jobs = "{\"edges\":[[1,2],[2,3],[3,4]],\"protected\":[1,2,3,4]}\n{\"edges\":[]}\n";
    let pace = "p td 7 6\n1 2\n2 3\n3 4\n4 5\n5 6\n6 7\n";
    Folder::with(&[
        ("g/a.csv", PATH),
        ("g/b.gr", "p td 1\n"),
        ("g/c.jsonl", jobs),
        ("g/d.gr", pace),
    ])
}

#[test]
fn solve_on_a_server_prints_what_it_prints_in_process_and_leaves_no_batch() {
    let folder = mixed_folder();
    let server = Coordinator::start(&folder, "--local-workers 1");
    let without_timing = |ran: Ran| -> Vec<Value> {
        let mut lines = ran.exits(1).lines();
        for line in &mut lines {
            (line["seconds"], line["slot_seconds"], line["stats"]) = Default::default();
        }
        lines
    };
    let remote = without_timing(folder.run(&server.call("solve g --json")));
    assert_eq!(remote, without_timing(folder.run("solve g --json")));
    let piped = folder.pipe(PATH, &server.call("solve - --json")).exits(0);
    assert_eq!(piped.column("cover"), json!([["d"]]));
    folder.run(&server.call("solve g/b.gr")).exits(1).says("g/b.gr:1:");
    assert_eq!(folder.run(&server.call("status --json")).column("batches"), json!([[]]));
}

#[test]
fn results_in_pace_form_have_the_vertex_count() {
    let folder = mixed_folder();
    let server = Coordinator::start(&folder, "--local-workers 1");
    let batch = folder.run(&server.call("submit g/d.gr")).exits(0).stdout;
    let ran = folder.run(&server.call(&format!("results {} --wait --pace", batch.trim()))).exits(0);
    assert!(ran.stdout.lines().any(|line| line == "s 4pvc 7 1"), "{}", ran.stdout);
}

#[test]
fn vertices_that_are_only_counted_keep_their_numbers_on_a_server() {
    let graph = "p td 100000000 4\n9 80\n80 700\n700 6000\n6000 5\n";
    let costs = "vertex,cost\n700,1\n";
    let folder = Folder::with(&[("g.gr", graph), ("protect", "4\n80\n700\n"), ("costs", costs)]);
    let server = Coordinator::start(&folder, "--local-workers 1");
    let batch = folder.run(&server.call("submit g.gr --protect protect")).exits(0).stdout;
    let ran = folder.run(&server.call(&format!("results {} --wait --pace", batch.trim()))).exits(0);
    ran.says("s 4pvc 100000000 1\n6000\n");
    let ran = folder.run(&server.call("solve g.gr --costs costs --default-cost 2 --pace")).exits(0);
    ran.says("s 4pvc 100000000 1\n700\n");
}

#[test]
fn costs_come_back_from_a_server_in_the_units_of_the_file() {
    let folder = Folder::with(&[("p.csv", PATH), ("costs", crate::costs::PRICES)]);
    let server = Coordinator::start(&folder, "--local-workers 1");
    let solved = "\"optimal\",\"size\":2,\"cost\":3.75,\"lower_bound\":3.75,";
    folder.run(&server.call("solve p.csv --costs costs --json")).exits(0).says(solved);
    let id = folder.run(&server.call("submit p.csv --costs costs --budget 3.7")).exits(0).stdout;
    let results = folder.run(&server.call(&format!("results {id} --wait --json"))).exits(0);
    results.says("over_budget").says("\"lower_bound\":3.75,");
    folder.run(&server.call(&format!("status {id}"))).says("cover 2, cost 3.75, bound 3.75");
    let status = folder.run(&server.call(&format!("status {id} --json")));
    status.says("\"cost\":3.75,").says("\"lower_bound\":3.75,");
}

#[test]
fn submit_prints_only_the_id_and_results_come_in_order() {
    let folder = mixed_folder();
    let server = Coordinator::start(&folder, "--local-workers 1");
    let submit = server.call("submit g --idempotency-key k --priority -2 --name nightly");
    let sent = folder.run(&submit).exits(1).says("error: g/b.gr:1:");
    let id = sent.stdout.strip_suffix('\n').unwrap();
    assert_eq!(folder.run(&submit).stdout, sent.stdout);
    folder.run(&server.call("submit g/a.csv --idempotency-key k")).exits(1).says("key");

    let mut results = folder.command(&format!("results {id} --wait --json"));
    results.env("PATHCUT_SERVER", format!("http://{}", server.address));
    let results = Ran::of(results.spawn().unwrap()).exits(0);
    assert_eq!(results.column("cover"), json!([["d"], null, [], ["4"]]));
    folder.pipe(&results.stdout, "verify g/d.gr -").exits(0);

    let status = &folder.run(&server.call(&format!("status {id} --json"))).exits(0).lines()[0];
    let facts = ["state", "jobs", "finished", "priority", "name"].map(|field| &status[field]);
    assert_eq!(json!(facts), json!(["finished", 4, 4, -2, "nightly"]));
    folder.run(&server.call("status")).exits(0).says(id).says("4 of 4 jobs finished");
    for command in ["results", "status", "cancel", "delete"] {
        folder.run(&server.call(&format!("{command} unknown"))).exits(1);
    }

    let listed = folder.run(&server.call(&format!("status {id} --jobs 3"))).exits(0);
    listed.says("and 1 more");
    let mut jobs = status["job_list"].as_array().unwrap().iter();
    let job = jobs.find(|job| job["name"] == "g/a.csv").unwrap();
    let facts = ["state", "status", "size", "lower_bound", "slots"].map(|field| &job[field]);
    assert_eq!(json!(facts), json!(["finished", "optimal", 1, 1, 0]));
    folder.run(&server.call("status")).says("client anonymous: 1 batch").says("0 of 1 slot busy");
    folder.run(&server.call(&format!("delete unknown {id}"))).exits(1).says("unknown: there is no");
    folder.run(&server.call(&format!("status {id}"))).exits(1);
}

#[test]
fn a_batch_without_a_worker_waits_and_can_be_cancelled() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let server = Coordinator::start(&folder, "--local-workers 0");
    let id = folder.run(&server.call("submit hard")).exits(0).stdout;
    let run = |command: &str| folder.run(&server.call(&format!("{command} {id}")));
    run("status").exits(0).says("waiting_for_worker");
    run("results").exits(1).says("0 of 1").says("--wait");
    run("cancel").exits(0);
    assert_eq!(run("results --wait --json").exits(1).column("status"), json!(["cancelled"]));
}

#[test]
fn an_operator_lists_cancels_and_deletes_the_batches_of_others() {
    let files = [("p.csv", PATH), ("clients", "ann a\n"), ("ann", "a"), ("root", "r")];
    let folder = Folder::with(&files);
    let flags = "--local-workers 0 --client-tokens clients --operator-tokens root";
    let server = Coordinator::start(&folder, flags);
    let run =
        |who: &str, args: &str| folder.run(&server.call(&format!("{args} --token-file {who}")));
    let id = run("ann", "submit p.csv --name nightly").exits(0).stdout.trim().to_owned();
    run("ann", "status --all").exits(1).says("--operator-tokens");
    assert!(!run("root", "status").exits(0).stdout.contains(&id));
    run("root", "status --all").exits(0).says(&format!("{id} (nightly) by ann: waiting"));
    assert_eq!(run("root", "status --all --json").lines()[0]["batches"][0]["client"], "ann");
    assert_eq!(run("root", &format!("status {id} --json")).column("job_list"), json!([[]]));
    run("root", &format!("cancel {id}")).exits(0);
    run("root", &format!("results {id}")).exits(1).says("no such batch");
    run("root", &format!("delete {id}")).exits(0);
    assert_eq!(run("ann", "status --json").column("batches"), json!([[]]));
}

#[test]
fn waiting_for_results_outlasts_a_restart_of_the_coordinator() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let first = Coordinator::start(&folder, "--local-workers 0");
    let child = folder.command(&first.call("solve hard --json --time-limit 0.2")).spawn().unwrap();
    wait_until(|| folder.run(&first.call("status")).stdout.contains("waiting_for_worker"));
    let address = first.address.clone();
    drop(first);
    let _second = Coordinator::start_at(&address, &folder, "--local-workers 1");
    folder.pipe(&Ran::of(child).exits(0).stdout, "verify hard -").exits(0);
}

#[cfg(unix)]
#[test]
fn a_signal_stops_the_batch_and_prints_its_best_cover() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let server = Coordinator::start(&folder, "--local-workers 1");
    let status = || folder.run(&server.call("status --json")).lines().remove(0);
    for signal in crate::support::STOP_SIGNALS {
        wait_until(|| status()["busy_slots"] == 0);
        let call = server.call("solve hard --json --time-limit 0");
        let child = folder.command_for_signals(&call).spawn().unwrap();
        wait_until(|| status()["busy_slots"] == 1);
        crate::support::send(&child, signal);
        let ran = Ran::of(child).exits(1);
        assert_eq!(ran.column("status"), json!(["cancelled"]), "{signal}");
        folder.pipe(&ran.stdout, "verify hard -").exits(0);
        assert_eq!(status()["batches"], json!([]));
    }
}

#[cfg(unix)]
#[test]
fn a_signal_during_the_upload_leaves_no_batch() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    let server = Coordinator::start(&folder, "--local-workers 0");
    for command in ["solve", "submit"] {
        nix::unistd::mkfifo(&folder.path(command), nix::sys::stat::Mode::S_IRWXU).unwrap();
        let call = server.call(&format!("{command} p.csv {command}"));
        let child = folder.command(&call).spawn().unwrap();
        // The upload opens it after the first graph, and then waits for ever.
        let _silent = std::fs::File::create(folder.path(command)).unwrap();
        crate::support::send(&child, nix::sys::signal::Signal::SIGTERM);
        Ran::of(child).exits(1).says("interrupted");
        assert_eq!(folder.run(&server.call("status --json")).column("batches"), json!([[]]));
    }
}

#[test]
fn csv_keeps_the_costs_of_a_later_job() {
    let folder = Folder::with(&[("jobs.jsonl", crate::covers::COSTS_COME_LATER)]);
    let server = Coordinator::start(&folder, "--local-workers 1");
    let id = folder.run(&server.call("submit jobs.jsonl")).exits(0).stdout;
    for call in ["solve jobs.jsonl --csv", &format!("results {id} --wait --csv")] {
        let csv = folder.run(&server.call(call)).exits(0).stdout;
        assert_eq!(crate::covers::last_cells(&csv), ["cost", "", "2.5", ""]);
    }
}

#[test]
fn a_wrong_start_cover_is_named_by_its_labels() {
    let folder = Folder::with(&[("jobs.jsonl", crate::solve::WRONG_START_COVERS)]);
    let server = Coordinator::start(&folder, "--local-workers 1");
    let ran = folder.run(&server.call("solve jobs.jsonl --json")).exits(1);
    assert_eq!(ran.column("error"), crate::solve::start_cover_errors());
}

#[test]
fn a_budget_that_is_not_decided_says_so() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let server = Coordinator::start(&folder, "--local-workers 1");
    let submit = server.call("submit hard --budget 500 --time-limit 0.01");
    let id = folder.run(&submit).exits(0).stdout;
    let results = folder.run(&server.call(&format!("results {id} --wait"))).exits(0);
    results.says("hard: undecided whether 500 is enough, cut ");
    folder.run(&server.call(&format!("status {id}"))).says("hard: undecided, ");
    folder.run(&server.call(&format!("status {id} --json"))).says("\"status\":\"feasible\"");
}

#[test]
fn the_token_comes_from_a_file() {
    let folder = Folder::with(&[("p.csv", PATH), ("token", "a-token-for-this-test-only\n")]);
    let server = Coordinator::start(&folder, "--local-workers 1 --client-tokens token");
    folder.run(&server.call("solve p.csv")).exits(1).says("token");
    folder.run(&server.call("solve p.csv --token-file token")).exits(0);
    folder.run(&server.call("solve p.csv --token-file gone")).exits(2).says("gone");
}

#[test]
fn a_batch_is_summed_up_searched_and_continued() {
    let folder = Folder::with(&[("g/easy.csv", PATH), ("g/hard.edges", &hard_graph())]);
    let server = Coordinator::start(&folder, "--local-workers 1 --max-time-limit 200ms");
    let run = |args: &str| folder.run(&server.call(args));
    let id = run("submit g --idempotency-key night --slot-seconds 600").exits(0).stdout;
    let status = run("status --idempotency-key night --wait --json --status feasible").exits(0);
    assert_eq!(status.column("statuses"), json!([{"optimal": 1, "feasible": 1}]));
    let status = status.lines().remove(0);
    assert_eq!(
        (&status["limits"]["time_cap"], &status["limits"]["slot_seconds"]),
        (&json!(0.2), &json!(600.0))
    );
    assert_eq!(status["job_list"][0]["stop_reason"], "time_cap");
    run(&format!("status {id}")).says("1 optimal, 1 feasible").says("goes on with 1 job");
    run(&format!("results {id} --status feasible,failed"))
        .exits(0)
        .says("the server's cap on time");
    let easy = run(&format!("results {id} --key g/easy.csv --json")).exits(0);
    assert_eq!(easy.column("status"), json!(["optimal"]));
    assert_eq!(run(&format!("results {id} --after 1 --json")).exits(0).lines().len(), 1);
    run("submit g/easy.csv --idempotency-key night").exits(1).says(id.trim());

    let more = run(&format!("continue {id} --time-limit 0.1")).exits(0).stdout;
    let results = run(&format!("results {more} --wait --json")).exits(0);
    assert_eq!(results.column("name"), json!(["g/hard.edges"]));
    assert_eq!(results.column("stop_reason"), json!(["time_limit"]));
    let local = folder.run("solve g/hard.edges --time-limit 0.1 --json").exits(0);
    assert_eq!(local.column("stop_reason"), json!(["time_limit"]));
}

#[test]
fn a_waiting_batch_is_steered() {
    let folder = Folder::with(&[("a.csv", PATH), ("b.csv", PATH), ("c.csv", PATH)]);
    let server = Coordinator::start(&folder, "--local-workers 0 --max-priority 2");
    let run = |args: &str| folder.run(&server.call(args));
    let id = run("submit a.csv b.csv c.csv").exits(0).stdout;
    assert_eq!(run(&format!("status {id} --json")).column("wait_reason"), json!(["no_worker"]));
    run(&format!("continue {id}")).exits(1).says("not finished");
    run(&format!("priority {id} 5")).exits(0).says("priority 2").says("caps the priority");
    run(&format!("cancel {id} --key d.csv")).exits(1).says("no job named d.csv");
    run(&format!("cancel {id} --job 0 --key b.csv --key c.csv")).exits(0);
    run(&format!("status {id} --wait")).exits(0).says("3 cancelled");
    let more = run(&format!("continue {id} --deadline 0")).exits(0).stdout;
    run(&format!("status {more} --wait")).exits(0).says("3 optimal, out of budget");
}
