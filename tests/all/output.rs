//! Writing `-o FILE`.
#![cfg(unix)]

use std::fs;
use std::os::unix::fs::{PermissionsExt, symlink};
use std::path::Path;
use std::process::Command;

use crate::support::{Run, tfl};

fn draw_to(file: &Path) -> Run {
    tfl(&[
        "show",
        "programs/tour.tfl",
        "42",
        "-o",
        file.to_str().unwrap(),
    ])
}

#[test]
fn a_link_and_its_file_keep_their_nature() {
    let folder = tempfile::tempdir().unwrap();
    let [file, link] = ["file.txt", "link.txt"].map(|name| folder.path().join(name));
    fs::write(&file, "the old text").unwrap();
    fs::set_permissions(&file, fs::Permissions::from_mode(0o640)).unwrap();
    symlink("file.txt", &link).unwrap();
    assert_eq!(draw_to(&link).status, Some(0));
    assert_eq!(fs::read_to_string(&file).unwrap(), "42\n");
    assert!(
        link.is_symlink() && fs::metadata(&file).unwrap().permissions().mode() & 0o777 == 0o640
    );
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 2);
}

#[test]
fn standard_output_is_a_file_too() {
    assert_eq!(draw_to(Path::new("/dev/stdout")).out, "42\n");
}

#[test]
fn a_missing_folder_is_named() {
    let run = draw_to(Path::new("nowhere/x.svg"));
    assert!(
        run.status == Some(3) && run.err.contains("there is no folder nowhere"),
        "{}",
        run.err
    );
}

/// A limit on the size of files stands in for a full disk.
#[test]
fn a_write_that_fails_leaves_the_old_file() {
    let folder = tempfile::tempdir().unwrap();
    let file = folder.path().join("x.html");
    fs::write(&file, "old").unwrap();
    let script = "trap '' XFSZ; ulimit -f 1; exec \"$0\" show programs/tour.tfl -o \"$1\"";
    let done = Command::new("sh")
        .args(["-c", script, env!("CARGO_BIN_EXE_tfl")])
        .arg(&file)
        .output()
        .unwrap();
    assert!(
        done.status.code() == Some(3) && String::from_utf8_lossy(&done.stderr).contains("x.html")
    );
    assert_eq!(fs::read_to_string(&file).unwrap(), "old");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}
