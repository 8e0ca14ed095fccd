//! Ctrl-C, SIGTERM and SIGHUP print what is known. `remote.rs` has the same for a server.

use std::fs::{self, File};
use std::io::{BufRead, BufReader, Read};
use std::process::{Child, Command, Stdio};

use nix::sys::signal::Signal;
use nix::sys::stat::Mode;
use serde_json::json;

use crate::support::{Folder, PATH, Ran, STOP_SIGNALS, hard_graph, send, wait_until};

/// Whether `signal` is in one of the kernel's masks for the process, such as `SigCgt`.
fn is_in_mask(child: &Child, mask: &str, signal: Signal) -> bool {
    let status = fs::read_to_string(format!("/proc/{}/status", child.id())).unwrap();
    let bits = status.lines().find_map(|line| line.strip_prefix(mask)).unwrap();
    u64::from_str_radix(bits[1..].trim(), 16).unwrap() >> (signal as u32 - 1) & 1 == 1
}

/// The handlers are set when a solve begins, and that of SIGTERM is the last.
fn wait_for_the_solve(child: &Child) {
    wait_until(|| is_in_mask(child, "SigCgt", Signal::SIGTERM));
}

#[test]
fn each_signal_prints_the_best_cover_so_far() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    for signal in STOP_SIGNALS {
        let child = folder.command_for_signals("solve hard --json --time-limit 0").spawn().unwrap();
        wait_for_the_solve(&child);
        send(&child, signal);
        let ran = Ran::of(child).exits(1);
        assert_eq!(ran.column("status"), json!(["cancelled"]), "{signal}");
        folder.pipe(&ran.stdout, "verify hard -").exits(0);
    }
}

#[test]
fn a_request_that_arrives_twice_counts_once() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let child = folder.command_for_signals("solve hard --json --time-limit 0").spawn().unwrap();
    wait_for_the_solve(&child);
    // Signals that wait for a stopped process arrive together.
    for signal in [Signal::SIGSTOP, Signal::SIGTERM, Signal::SIGHUP, Signal::SIGCONT] {
        send(&child, signal);
    }
    assert_eq!(Ran::of(child).exits(1).column("status"), json!(["cancelled"]));
}

#[test]
fn a_later_signal_ends_a_command_that_cannot_print() {
    let path: String = (0..100_000).map(|v| format!("{v} {}\n", v + 1)).collect();
    let folder = Folder::with(&[("path", &path)]);
    let mut child = folder.command("solve path --json").spawn().unwrap();
    // The cover is larger than a pipe, and nobody reads the rest.
    child.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    wait_until(|| {
        send(&child, Signal::SIGINT);
        child.try_wait().unwrap().is_some()
    });
    assert_eq!(Ran::of(child).code, None);
}

#[test]
fn nohup_keeps_its_effect() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let child = Command::new("nohup")
        .args([env!("CARGO_BIN_EXE_pathcut"), "solve", "hard", "--time-limit=0"])
        .env_remove("PATHCUT_SERVER")
        .current_dir(folder.path(""))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_for_the_solve(&child);
    let ignores_hang_up = is_in_mask(&child, "SigIgn", Signal::SIGHUP);
    send(&child, Signal::SIGTERM);
    Ran::of(child).exits(1).says("cancelled");
    assert!(ignores_hang_up);
}

#[test]
fn results_that_wait_for_an_earlier_graph_are_printed() {
    let folder = Folder::with(&[("hard", &hard_graph()), ("p.csv", PATH)]);
    nix::unistd::mkfifo(&folder.path("silent"), Mode::S_IRWXU).unwrap();
    let call = "solve hard p.csv silent --json --time-limit 0 --threads 2";
    let child = folder.command(call).spawn().unwrap();
    // The thread that has solved p.csv opens it, and then waits for ever.
    let _silent = File::create(folder.path("silent")).unwrap();
    send(&child, Signal::SIGTERM);
    let ran = Ran::of(child).exits(1).says("graphs that were not started have no result");
    assert_eq!(ran.lines().last().unwrap()["cover"], json!(["d"]));
}

#[test]
fn rows_that_wait_for_the_header_are_printed() {
    let folder = Folder::with(&[("p.csv", PATH)]);
    let call = "solve p.csv gone - --csv --threads 1";
    let mut child = folder.command_for_signals(call).spawn().unwrap();
    let (_silent, mut errors) = (child.stdin.take(), BufReader::new(child.stderr.take().unwrap()));
    errors.by_ref().lines().find(|line| line.as_ref().unwrap().starts_with("error: gone"));
    send(&child, Signal::SIGHUP);
    Ran::of(child).exits(1).says("vertex,error\np.csv,optimal,1,1,");
}

#[test]
fn draw_saves_the_best_cover_so_far() {
    let folder = Folder::with(&[("hard", &hard_graph())]);
    let child = folder.command("draw hard -o hard.svg --time-limit 0").spawn().unwrap();
    wait_for_the_solve(&child);
    send(&child, Signal::SIGTERM);
    Ran::of(child).exits(0).says("cancelled");
    assert!(fs::read_to_string(folder.path("hard.svg")).unwrap().ends_with("</svg>\n"));
}
