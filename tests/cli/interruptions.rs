//! Signals, full disks, closed pipes and terminals, in the middle of the work.

#![allow(unsafe_code)]

use std::fs::File;
use std::io::{BufRead, BufReader, Read};
use std::os::fd::FromRawFd;
use std::os::unix::process::{CommandExt, ExitStatusExt};
use std::process::{Child, Command, Stdio};
use std::ptr::null_mut;
use std::time::Duration;

use libc::{SIG_DFL, SIG_IGN, SIGHUP, SIGINT, SIGKILL, SIGTERM, c_int};

use crate::folder::Folder;
use crate::support::command;

/// Minutes of work on any machine, and a small file.
const LONG: &str = "sky szekeres_void --nside 256 --z 5 --tol 1e-14 --columns z_dot --threads 1";

/// A process that does not outlive its test.
struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        _ = self.0.kill();
        _ = self.0.wait();
    }
}

impl Running {
    /// Whatever the test itself inherited, only the signals in `ignored` are ignored.
    fn start(command: &mut Command, ignored: &'static [c_int]) -> Running {
        // SAFETY: `signal` may be called between fork and exec.
        unsafe {
            command.pre_exec(move || {
                for signal in [SIGINT, SIGTERM, SIGHUP] {
                    libc::signal(signal, if ignored.contains(&signal) { SIG_IGN } else { SIG_DFL });
                }
                Ok(())
            })
        };
        Running(command.spawn().unwrap())
    }

    /// Waits until a partial file holds more than `bytes`, and gives its size.
    fn written(&mut self, folder: &Folder, bytes: u64) -> u64 {
        loop {
            assert_eq!(self.0.try_wait().unwrap(), None);
            let partial = folder.names().into_iter().filter(|name| name.ends_with(".partial"));
            match partial.filter_map(|name| Some(folder.join(&name).metadata().ok()?.len())).max() {
                Some(size) if size > bytes => return size,
                _ => std::thread::sleep(Duration::from_millis(5)),
            }
        }
    }

    fn send(&self, signal: c_int) {
        // SAFETY: the child has not been waited for, so the number is still its own.
        assert_eq!(unsafe { libc::kill(self.0.id() as _, signal) }, 0);
    }

    fn errors(&mut self) -> String {
        std::io::read_to_string(self.0.stderr.take().unwrap()).unwrap()
    }
}

#[test]
fn a_signal_ends_the_work_and_leaves_the_earlier_files() {
    for (signal, out) in [(SIGINT, "sky.csv"), (SIGTERM, "sky.fits"), (SIGHUP, "sky.fits")] {
        let folder = Folder::new();
        folder.write(out, "earlier");
        let mut running = Running::start(&mut command(folder.path(), &format!("{LONG} --out {out} --plot z.png")), &[]);
        running.written(&folder, 0);
        running.send(signal);
        assert_eq!(running.0.wait().unwrap().signal(), Some(signal));
        assert_eq!((folder.names(), folder.text(out)), (vec![out.to_owned()], "earlier".into()));
    }
}

#[test]
fn a_kill_leaves_nothing_partial_under_the_final_name() {
    let folder = Folder::new();
    folder.write("sky.fits", "earlier");
    let mut running = Running::start(&mut command(folder.path(), &format!("{LONG} --out sky.fits --plot z.png")), &[]);
    running.written(&folder, 0);
    running.send(SIGKILL);
    assert_eq!(running.0.wait().unwrap().signal(), Some(SIGKILL));
    assert_eq!(folder.text("sky.fits"), "earlier");
    assert!(folder.names().iter().all(|name| name == "sky.fits" || name.ends_with(".partial")));
    folder.run("sky flrw --nside 1 --z 1 --out sky.fits").ok();
    assert!(folder.bytes("sky.fits").starts_with(b"SIMPLE"));
}

#[test]
fn under_nohup_a_hangup_is_ignored() {
    let folder = Folder::new();
    let arguments = "sky flrw --nside 256 --z 1 --threads 1 --out sky.csv";
    let mut running = Running::start(&mut command(folder.path(), arguments), &[SIGHUP]);
    let size = running.written(&folder, 0);
    running.send(SIGHUP);
    running.written(&folder, size + 1_000_000);
    running.send(SIGINT);
    assert_eq!(running.0.wait().unwrap().signal(), Some(SIGINT));
}

#[test]
fn ctrl_c_works_while_a_pipe_is_full() {
    let folder = Folder::new();
    let mut running = Running::start(command(folder.path(), "sky flrw --nside 256 --z 1").stdout(Stdio::piped()), &[]);
    running.0.stdout.as_mut().unwrap().read_exact(&mut [0]).unwrap();
    running.send(SIGINT);
    assert_eq!(running.0.wait().unwrap().signal(), Some(SIGINT));
}

/// A limit on the size of files makes a write fail part of the way, as a full disk does.
#[test]
fn a_write_that_fails_leaves_the_earlier_file() {
    let folder = Folder::new();
    folder.write("sources.csv", "ra,dec,z\n".to_owned() + &"10,20,0.1\n".repeat(1000));
    folder.run("sky flrw --nside 8 --z 1 --shard 1/1 --out shard.fits").ok();
    for (arguments, name) in [
        ("sky flrw --nside 8 --z 1 --out", "out.csv"),
        ("sky flrw --nside 8 --z 1 --out", "out.fits"),
        ("trace flrw --direction 1,0 --z 1,2 --columns d_A --plot", "out.png"),
        ("trace flrw --catalogue sources.csv --out", "out.csv"),
        ("merge shard.fits --out", "out.fits"),
    ] {
        folder.write(name, "earlier");
        let (before, mut command) = (folder.names(), command(folder.path(), &format!("{arguments} {name}")));
        let limit = libc::rlimit { rlim_cur: 20_000, rlim_max: 20_000 };
        // SAFETY: `setrlimit` may be called between fork and exec.
        unsafe {
            command.pre_exec(move || {
                libc::setrlimit(libc::RLIMIT_FSIZE, &limit);
                Ok(())
            })
        };
        let output = command.output().unwrap();
        let errors = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{arguments}: {errors}");
        assert!(errors.contains(&format!("error: cannot write {name}: ")), "{errors}");
        assert_eq!((folder.names(), folder.text(name)), (before, "earlier".into()));
    }
}

#[cfg(target_os = "linux")]
#[test]
fn a_full_disk_under_standard_output_is_an_error() {
    for arguments in ["trace flrw --direction 1,0 --z 1", "list"] {
        let full = File::options().write(true).open("/dev/full").unwrap();
        let output = command(Folder::new().path(), arguments).stdout(full).output().unwrap();
        assert_eq!(output.status.code(), Some(1));
        assert!(String::from_utf8(output.stderr).unwrap().contains("No space left"));
    }
}

/// Reads one line, as `head -1` does, and gives the exit status and standard error.
fn head(folder: &Folder, arguments: &str) -> (Option<i32>, String) {
    let mut command = command(folder.path(), arguments);
    let mut running = Running::start(command.stdout(Stdio::piped()).stderr(Stdio::piped()), &[]);
    let line = BufReader::new(running.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
    assert!(line.starts_with("pixel,"));
    let errors = running.errors();
    (running.0.wait().unwrap().code(), errors)
}

#[test]
fn a_closed_pipe_ends_the_work_quietly() {
    assert_eq!(head(&Folder::new(), "sky flrw --nside 8192 --z 1"), (Some(0), String::new()));
}

#[test]
fn a_closed_pipe_does_not_cost_the_picture() {
    let folder = Folder::new();
    assert_eq!(head(&folder, "sky flrw --nside 32 --z 1 --columns theta,phi,d_A --plot sky.png").0, Some(0));
    assert!(folder.bytes("sky.png").starts_with(b"\x89PNG"));
}

#[test]
fn long_work_shows_a_progress_bar_on_a_terminal_alone() {
    let (folder, mut ends) = (Folder::new(), [0; 2]);
    let arguments = format!("{LONG} --out sky.csv");
    let mut piped = Running::start(command(folder.path(), &arguments).env("TERM", "xterm").stderr(Stdio::piped()), &[]);
    piped.written(&folder, 0);
    let [screen, terminal] = &mut ends;
    // SAFETY: the two descriptors are new, and each gets one owner.
    let [screen, terminal] = unsafe {
        assert_eq!(libc::openpty(screen, terminal, null_mut(), null_mut(), null_mut()), 0);
        ends.map(|end| File::from_raw_fd(end))
    };
    let _shown = Running::start(command(folder.path(), &arguments).env("TERM", "xterm").stderr(terminal), &[]);
    let mut pieces = BufReader::new(screen).split(b'\r').map(|piece| String::from_utf8(piece.unwrap()).unwrap());
    assert!(pieces.any(|piece| piece.contains("/786,432 rays")));
    // The other has worked for longer.
    piped.send(SIGINT);
    assert_eq!(piped.errors(), "");
}
