//! A small disk that can fill up.

use std::fs::File;
use std::path::Path;
use std::process::Command;

use tempfile::TempDir;

pub const MIB: u64 = 1 << 20;

pub struct Volume(TempDir);

impl Volume {
    pub fn mount(bytes: u64) -> Self {
        let (folder, options) = (TempDir::new().unwrap(), format!("size={bytes},mode=777"));
        let mut mount = Command::new("mount");
        mount.args(["-t", "tmpfs", "-o", &options, "pathcut-test"]).arg(folder.path());
        assert!(mount.status().unwrap().success(), "only root can mount a tmpfs");
        Self(folder)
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
