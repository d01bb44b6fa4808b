use demog_report::{Axis, Page, Plot, Section, Series, Table};

use crate::HOSTILE;

#[test]
fn labels_stay_text_everywhere() {
    let chart = Plot::new(HOSTILE, Axis::new(""), Axis::new("")).draw().caption(HOSTILE);
    let table = Table::new(HOSTILE, [HOSTILE]).source(HOSTILE).rows(vec![[HOSTILE.into()]; 201]);
    let section = Section::new(HOSTILE).text(HOSTILE).code(HOSTILE).list([HOSTILE]);
    let section = section.link(HOSTILE, HOSTILE).chart(chart).table(table);
    let html = Page::new(HOSTILE).summary([HOSTILE]).warnings([HOSTILE]).section(section).html();
    assert!(!html.contains("<script") && !html.contains("\"b&lt;"));
    assert!(html.contains("<td>&lt;script&gt;a&amp;&quot;b&lt;/script&gt;</td>"));
}

#[test]
fn a_link_is_always_a_relative_path() {
    for (path, href) in [
        ("sae/report.html", "sae/report.html"),
        ("../a b#c.csv", "../a%20b%23c.csv"),
        ("javascript:x", "javascript%3Ax"),
        ("//host/x", "host/x"),
        ("\\\\host", "%5C%5Chost"),
    ] {
        let html = Page::new("").section(Section::new("").link("x", path)).html();
        assert!(html.contains(&format!("<a href=\"{href}\">")), "{path}");
    }
}

#[test]
fn long_tables_and_lists_say_what_they_leave_out() {
    let table = Table::new("", ["n"]).source("all.csv").rows((0..5_000_usize).map(|n| [n.into()]));
    let page = Page::new("").warnings(vec!["w"; 203]).section(Section::new("").table(table));
    let html = page.html();
    assert!(html.contains("Left out: 4,800 more rows. All are in all.csv."));
    assert!(html.contains("203 warnings") && html.contains("Left out: 3 more warnings."));
}

#[test]
fn a_page_stays_under_its_limit_and_names_what_did_not_fit() {
    let noise = (0..100_000_u32).map(|n| (f64::from(n), f64::from(n.wrapping_mul(2_654_435_761))));
    let plot = Plot::new("Noise", Axis::new(""), Axis::new("")).series(Series::line("", noise));
    let heavy = Section::new("Heavy").charts(vec![plot.draw(); 8]);
    let page = Page::new("").section(heavy).section(Section::new("Last").text("still here"));
    let html = page.html();
    assert!(html.len() < Page::MAX_BYTES && html.contains("still here"));
    assert_eq!(html.matches("<svg").count() + html.matches("<li>Noise</li>").count(), 8);

    // Quotation marks grow most when escaped.
    let worst = "\"".repeat(9_000);
    let full = Section::new(&worst).code("x".repeat(38_000));
    let html = Page::new(&worst).warnings(vec![&worst; 300]).sections(vec![full; 500]).html();
    assert!(html.len() < Page::MAX_BYTES && html.contains("Left out to keep this page"));
}
