use demog_core::Areas;
use demog_report::{Boundaries, Error, Map, Page, Section};
use roxmltree::Document;
use serde_json::{Value, json};

use crate::{HOSTILE, says};

fn square(code: Value, x: f64, y: f64) -> Value {
    let ring = [[x, y], [x + 1.0, y], [x + 1.0, y + 1.0], [x, y + 1.0], [x, y]];
    let geometry = json!({ "type": "Polygon", "coordinates": [ring] });
    json!({ "type": "Feature", "properties": { "code": code, "kind": "a" }, "geometry": geometry })
}

fn read(features: impl IntoIterator<Item = Value>) -> Result<Boundaries, Error> {
    let features: Value = features.into_iter().collect();
    Boundaries::from_geojson(
        &json!({ "type": "FeatureCollection", "features": features }).to_string(),
    )
}

#[test]
fn areas_are_joined_by_name_and_the_strays_listed() {
    let codes = [json!(HOSTILE), json!(7.0), json!("stray"), json!(null)];
    let boundaries = read((0..).zip(codes).map(|(x, code)| square(code, x.into(), 0.0))).unwrap();
    let outlines = boundaries.join(&Areas::new(["a", "7", HOSTILE]).unwrap(), None).unwrap();
    assert_eq!(outlines.property(), "code");
    assert_eq!(outlines.areas_without_shape(), ["a"]);
    assert_eq!(outlines.shapes_without_area(), ["stray", "feature 4"]);

    let chart = Map::new("", "", &outlines, [(HOSTILE, 0.9), ("7", 0.2)]).limits([0.2]).draw();
    let document = Document::parse(chart.svg()).unwrap();
    let shade = |title: &str| {
        let mut titles = document.descendants().filter(|node| node.has_tag_name("title"));
        let node = titles.find(|node| node.text() == Some(title)).unwrap();
        node.ancestors().find_map(|node| node.attribute("fill")).unwrap()
    };
    assert_eq!([shade("7: 0.2"), shade(&format!("{HOSTILE}: 0.9"))], ["#fde725", "#440154"]);
    assert!(says(&chart, "up to 0.2 over 0.2 no value Not drawn: 1 area with no shape."));
}

#[test]
fn faults_are_named() {
    let message = |error: Error| error.to_string();
    assert!(message(Boundaries::from_geojson("{\n[").unwrap_err()).contains("line 2"));
    assert!(matches!(Boundaries::from_geojson(&"[".repeat(100_000)), Err(Error::NotGeoJson(_))));
    assert_eq!(read([]), Err(Error::NoPolygons));
    let far = [square(json!("a"), 0.0, 0.0), square(json!("b"), 1e300, 0.0)];
    assert_eq!(read(far), Err(Error::InvalidPosition(2)));
    let empty = json!({ "type": "Feature", "properties": null, "geometry": null });
    assert_eq!(read(vec![empty; 100_001]), Err(Error::TooManyFeatures(100_001)));

    let boundaries = read([square(json!(5001), 0.0, 0.0)]).unwrap();
    let areas = Areas::new(["05001"]).unwrap();
    assert!(message(boundaries.join(&areas, Some("name")).unwrap_err()).contains("code, kind"));
    assert!(message(boundaries.join(&areas, None).unwrap_err()).contains("code = 5001"));
}

#[test]
fn a_country_on_the_date_line_stays_in_one_piece() {
    let map = |west: f64, east: f64| {
        let boundaries = read([square(json!("w"), west, 0.0), square(json!("e"), east, 0.0)]);
        let outlines = boundaries.unwrap().join(&Areas::new(["w", "e"]).unwrap(), None).unwrap();
        Map::new("", "", &outlines, [("w", 1.0), ("e", 2.0)]).draw()
    };
    assert_eq!(map(179.0, -180.0), map(10.0, 11.0));
}

#[test]
fn two_maps_of_many_areas_fit_on_a_page() {
    for side in [70, 200] {
        let names: Vec<String> = (0..side * side).map(|n| format!("area {n}")).collect();
        let place = |(n, name)| square(json!(name), f64::from(n % side), f64::from(n / side));
        let boundaries = read((0..).zip(&names).map(place)).unwrap();
        let outlines = boundaries.join(&Areas::new(&names).unwrap(), None).unwrap();
        let map = Map::new("", "", &outlines, names.iter().zip((0..).map(f64::from))).draw();
        assert_eq!(says(&map, "Left out: the borders and names"), side == 200);
        let html = Page::new("").section(Section::new("").charts([map.clone(), map])).html();
        assert_eq!(html.matches("<svg").count(), 2);
    }
}

#[test]
fn neighbours_share_a_border_or_a_corner_even_with_no_common_point() {
    let boxes = [("A", 0, 0, 9, 2), ("B", 3, 2, 5, 4), ("C", 5, 4, 7, 6), ("D", 20, 0, 21, 1)];
    let features = boxes.map(|(name, w, s, e, n)| {
        format!(
            r#"{{"type":"Feature","properties":{{"area":"{name}"}},"geometry":{{"type":"Polygon",
            "coordinates":[[[{w},{s}],[{e},{s}],[{e},{n}],[{w},{n}],[{w},{s}]]]}}}}"#
        )
    });
    let text = format!(r#"{{"type":"FeatureCollection","features":[{}]}}"#, features.join(","));
    let boundaries = Boundaries::from_geojson(&text).unwrap();
    let outlines = boundaries.join(&Areas::new(["A", "B", "C", "D"]).unwrap(), None).unwrap();
    let neighbours = boundaries.neighbours(&outlines);
    assert_eq!(Vec::from_iter(neighbours.pairs()), [("A", "B"), ("B", "C")]);
}
