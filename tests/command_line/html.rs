//! `qhl verify --html`.

use crate::HOSTILE;
use crate::common::Folder;

#[test]
fn the_page_is_self_contained_and_keeps_text_as_text() {
    let source = "qubit a; int m; // </pre><script>alert(1)</script>
triple holds ensures true { skip; }
triple fails requires a is |0> ensures /* é */ m < 1 { H a; m := measure a; }";
    let folder = Folder::with(&[(HOSTILE, source), ("bad.qhl", "<img src=x>")]);
    folder
        .qhl(&["verify", HOSTILE, "bad.qhl", "--html", "out/page.html"])
        .exits(2);
    let page = folder.read("out/page.html");
    for absent in [
        "<script", "<img", "<link", "http:", "https:", "url(", "\u{1b}",
    ] {
        assert!(!page.contains(absent), "{absent}");
    }
    for present in [
        "<b>verified</b>",
        "<b>refuted</b>",
        "&lt;script&gt;alert(1)",
        "<svg",
        "probability 1/2",
    ] {
        assert!(page.contains(present), "{present}");
    }
    assert_eq!(page.matches("/* é */ <mark>m &lt; 1</mark> {").count(), 2);
}
