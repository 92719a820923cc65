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
    site.undo("--run last").expect(0).says("the load had --state state, which still remembers it");
    site.undo("--run last --state state").expect(0);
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
