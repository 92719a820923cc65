//! An undo of a load that had a state.

use super::Site;
use crate::support::fixtures::*;

const NIGHTLY: &str = "--state state --recheck 0";

#[tokio::test]
async fn the_state_forgets_the_sets_so_that_they_load_again() {
    let site = Site::with([bare("z")]).await;
    site.load(&[bare("a")], NIGHTLY).expect(0);
    site.load(&[bare("a"), simple("b")], NIGHTLY).expect(0);
    site.undo("--run last --state staet").expect(2).says("there is no such file");
    site.desk.run(&site.command("load feed.jsonl --state other")).expect(0);
    for flags in ["--run last", "--run last --state other"] {
        site.undo(flags).expect(0).says("the load had --state state, which still remembers it");
    }
    assert!(!site.undo("--run last --state state").expect(0).err.contains("warning"));
    assert_eq!(site.outline().await, "a z");
    site.load(&[bare("a"), simple("b")], NIGHTLY).expect(0).says("1 remembered");
    assert_eq!(site.outline().await, "a b(b-h(b-i)) z");
}

#[tokio::test]
async fn after_a_wrong_file_is_undone_its_titles_are_not_gone_and_the_feeds_own_are_known() {
    let site = Site::with([bare("other")]).await;
    site.load(&["a", "b"].map(simple), NIGHTLY).expect(0);
    let before = site.gateway.stored().await.unstamped();
    let deleting = format!("{NIGHTLY} --gone delete --max-gone 100%");
    site.load(&[bare("other"), bare("x")], &deleting).expect(0);
    assert_eq!(site.outline().await, "other x");

    site.undo("--run 2 --state state").expect(0);
    assert_eq!(site.gateway.stored().await.unstamped(), before);
    site.load(&[simple("a")], &deleting).expect(0).says("Gone from the feed: 1 deleted");
    assert_eq!(site.outline().await, "a(a-h(a-i)) other");
}

#[tokio::test]
async fn a_suppression_that_was_undone_is_made_again_on_the_next_night() {
    let site = Site::with([bare("z")]).await;
    site.load(&["a", "b"].map(bare), NIGHTLY).expect(0);
    let suppressing = format!("{NIGHTLY} --gone suppress --max-gone 1");
    let is_hidden =
        async || site.gateway.stored().await.instances["b"]["discoverySuppress"] == true;
    site.load(&[bare("a")], &suppressing).expect(0);
    site.undo("--run last --state state").expect(0);
    assert!(!is_hidden().await);
    site.load(&[bare("a")], &suppressing).expect(0).says("1 suppressed");
    assert!(is_hidden().await);
}

#[tokio::test]
async fn a_suppression_that_an_undo_leaves_is_still_lifted_when_the_title_comes_back() {
    for (run, is_edited) in [(1, false), (2, true)] {
        let site = Site::with([bare("a")]).await;
        let feed = ["a", "b"].map(bare);
        site.load(&feed, &format!("{NIGHTLY} --merge")).expect(0);
        site.load(&feed[..1], &format!("{NIGHTLY} --merge --gone suppress --max-gone 1")).expect(0);
        if is_edited {
            site.gateway.edit("/instance-storage/instances", "b", "title", "Edited").await;
        }
        site.undo(&format!("--run {run} --state state")).expect(1);
        site.load(&feed, &format!("{NIGHTLY} --merge")).expect(0);
        assert_eq!(site.gateway.stored().await.instances["b"]["discoverySuppress"], false);
    }
}

#[tokio::test]
async fn a_title_that_the_undo_had_to_leave_is_still_suppressed_or_deleted_in_the_end() {
    let site = Site::with([bare("z")]).await;
    let suppressing = format!("{NIGHTLY} --gone suppress --max-gone 2");
    site.load(&["a", "old"].map(bare), NIGHTLY).expect(0);
    site.load(&[bare("a")], &suppressing).expect(0);
    site.load(&["a", "old", "new", "newer"].map(bare), &suppressing).expect(0);
    for hrid in ["old", "new"] {
        site.gateway.edit("/instance-storage/instances", hrid, "title", "Edited").await;
    }
    site.undo("--run last --state state").expect(1);
    site.load(&[bare("a")], &suppressing).expect(0).says("Gone from the feed: 2 suppressed\n");
    assert_eq!(site.outline().await, "a new old z");
}

#[tokio::test]
async fn a_title_that_one_run_deleted_and_the_next_made_again_is_known_after_both_are_undone() {
    let site = Site::with([bare("z")]).await;
    let deleting = format!("{NIGHTLY} --gone delete --max-gone 1");
    for feed in [&["a", "b"][..], &["a"], &["a", "b"]] {
        site.load(&Vec::from_iter(feed.iter().map(|own| bare(own))), &deleting).expect(0);
    }
    site.undo("--run 2,3 --state state").expect(0);
    site.load(&[bare("a")], &deleting).expect(0).says("b  deleted");
}
