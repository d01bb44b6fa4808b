//! Charts, maps and pages, read back as XML.
#![allow(clippy::unwrap_used)]

mod any_input;
mod charts;
mod maps;
mod outlooks;
mod pages;

use demog_report::Chart;
use roxmltree::Document;

const HOSTILE: &str = "<script>a&\"b</script>";

/// The text of each `text` element. The chart must be well-formed XML.
fn texts(chart: &Chart) -> Vec<String> {
    let document = Document::parse(chart.svg()).unwrap();
    let texts = document.descendants().filter(|node| node.has_tag_name("text"));
    texts.map(|node| node.text().unwrap_or_default().to_owned()).collect()
}

fn says(chart: &Chart, words: &str) -> bool {
    texts(chart).join(" ").contains(words)
}

/// The data of the first path that is filled or stroked with this colour.
fn path(chart: &Chart, colour: &str) -> String {
    let document = Document::parse(chart.svg()).unwrap();
    let is_painted = |node: &roxmltree::Node<'_, '_>| {
        [node.attribute("fill"), node.attribute("stroke")].contains(&Some(colour))
    };
    document.descendants().filter(is_painted).find_map(|node| node.attribute("d")).unwrap().into()
}

/// The points of a path of straight lines.
fn corners(path: &str) -> Vec<(f64, f64)> {
    let pairs = path.split(['M', 'L', 'z']).filter_map(|pair| pair.split_once(' '));
    pairs.map(|(x, y)| (x.parse().unwrap(), y.parse().unwrap())).collect()
}

/// Where the label is anchored.
fn place_of(chart: &Chart, label: &str) -> (f64, f64) {
    let document = Document::parse(chart.svg()).unwrap();
    let node = document.descendants().find(|node| node.text() == Some(label)).unwrap();
    let number = |name| node.attribute(name).unwrap().parse::<f64>().unwrap();
    (number("x"), number("y") - 4.2)
}
