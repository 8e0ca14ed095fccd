//! A small disk that can fill up.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use tempfile::TempDir;

pub const MIB: u64 = 1 << 20;

pub struct Volume(TempDir);

impl Volume {
    /// `None` without the right to mount one.
    pub fn mount(bytes: u64) -> Option<Self> {
        let (folder, options) = (TempDir::new().unwrap(), format!("size={bytes},mode=777"));
        let mut mount = Command::new("mount");
        mount.args(["-t", "tmpfs", "-o", &options, "pathcut-test"]).arg(folder.path());
        match mount.stderr(Stdio::null()).status() {
            Ok(status) if status.success() => Some(Self(folder)),
            _ => super::skip("only root can mount a tmpfs"),
        }
    }

    pub fn path(&self) -> &Path {
        self.0.path()
    }

    /// Takes all the room that is left, as another program might.
    pub fn fill(&self) {
        let filler = File::options().create(true).append(true).open(self.path().join("filler"));
        let full = std::io::copy(&mut std::io::repeat(1), &mut filler.unwrap()).unwrap_err();
        assert_eq!(full.kind(), std::io::ErrorKind::StorageFull);
    }

    pub fn unfill(&self) {
        std::fs::remove_file(self.path().join("filler")).unwrap();
    }
}

impl Drop for Volume {
    fn drop(&mut self) {
        drop(Command::new("umount").arg("--lazy").arg(self.path()).status());
    }
}
