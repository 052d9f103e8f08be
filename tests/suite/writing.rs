//! Files are written without harm to links, owners or redirects.

use std::fs;
use std::os::unix::fs::{MetadataExt, chown, symlink};

use crate::support::{Folder, PAPER};

#[test]
fn a_redirect_keeps_what_it_held() {
    let folder = Folder::with(PAPER).and("log", "earlier\n");
    for target in ["/dev/stdout", "/dev/fd/1"] {
        let log = fs::OpenOptions::new().append(true).open(folder.path("log")).unwrap();
        assert!(
            folder
                .command(&format!("draw m.bpc -o {target}"))
                .stdout(log)
                .status()
                .unwrap()
                .success()
        );
    }
    assert_eq!(
        folder.read("log"),
        format!("earlier\n{}", folder.run("draw m.bpc").stdout.repeat(2))
    );
}

#[test]
fn links_and_owners_stay() {
    let folder = Folder::with("seq( a,   b )");
    symlink("new.svg", folder.path("dangling.svg")).unwrap();
    assert_eq!(folder.run("draw m.bpc -o dangling.svg").status, 0);
    assert!(folder.path("dangling.svg").is_symlink() && folder.read("new.svg").starts_with("<svg"));

    // Only root may give a file away, and anyone else's stays their own.
    _ = chown(folder.path("new.svg"), Some(12), Some(34));
    let owner = || folder.path("new.svg").metadata().map(|file| (file.uid(), file.gid())).unwrap();
    let before = owner();
    assert_eq!((folder.run("draw m.bpc -o new.svg").status, owner()), (0, before));

    fs::hard_link(folder.path("m.bpc"), folder.path("twin.svg")).unwrap();
    assert_eq!(folder.run("draw m.bpc -o twin.svg").status, 2);
    assert_eq!((folder.run("fmt m.bpc").status, &folder.read("twin.svg")[..]), (0, "seq(a, b)\n"));
}
