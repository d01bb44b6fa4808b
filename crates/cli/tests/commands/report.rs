//! What all reports share, and the maps. `.ci/reports` looks at every command's charts in a browser.

use serde_json::{Value, json};

use crate::support::Sandbox;

const SAE: &str = "sae --direct direct.csv --value y --se se";
const PAGE: &str = "demog-out/report.html";

/// Synthetic: so many areas on a grid. The map lacks the first, and has one beyond the last.
fn grid(areas: u32) -> Sandbox {
    let name = |area: u32| if area == 1 { "<script>".into() } else { format!("{area:05}") };
    let row =
        |area| format!("{},{},0.5,{}\n", name(area), 5.0 + f64::from(area).sin(), 9 + area % 90);
    let feature = |area: u32| {
        let (x, y) = (area % 100, area / 100);
        let ring = [[x, y], [x + 1, y], [x + 1, y + 1], [x, y + 1], [x, y]];
        let geometry = json!({ "type": "Polygon", "coordinates": [ring] });
        json!({ "type": "Feature", "properties": { "code": name(area) }, "geometry": geometry })
    };
    let features: Value = (1..=areas).map(feature).collect();
    let sandbox = Sandbox::new();
    sandbox
        .write("direct.csv", &format!("area,y,se,n\n{}", (0..areas).map(row).collect::<String>()));
    let map = json!({ "type": "FeatureCollection", "features": features });
    sandbox.write("map.geojson", &map.to_string());
    sandbox
}

#[test]
fn a_page_of_thousands_of_areas_is_small_and_says_what_it_lacks() {
    let sandbox = grid(5_000);
    let printed = sandbox.succeeds(&format!("{SAE} --map map.geojson"));
    assert!(printed.contains("map.geojson: areas with no shape: 00000"), "{printed}");
    assert!(printed.contains("map.geojson: shapes with no estimate: 05000"), "{printed}");
    let page = sandbox.read(PAGE);
    assert!(page.len() < 5_000_000 && !page.contains("<script"));
    let in_order = [
        "5000 areas estimated",
        "2 warnings",
        "Model against direct estimates",
        "Reliable up to 20%",
        "<title>&lt;script&gt;: ",
        "<li>00000</li>",
        "<li>05000</li>",
        "Q-Q plot",
        "Left out: 4,800 more rows. All are in estimates.csv.",
        "<td>map.geojson</td>",
    ];
    let places = in_order.map(|words| page.find(words).unwrap_or_else(|| panic!("no {words}")));
    assert!(places.is_sorted(), "{places:?}");
    assert_eq!(sandbox.summary()["inputs"], json!(["direct.csv", "map.geojson"]));
}

#[test]
fn a_bad_map_is_named_and_leaves_the_earlier_page() {
    let sandbox = grid(20);
    sandbox.succeeds(SAE);
    let page = sandbox.read(PAGE);
    sandbox.refuses(&format!("{SAE} --map absent.geojson"), "cannot read absent.geojson");
    sandbox.refuses(&format!("{SAE} --map direct.csv"), "direct.csv: this is not a GeoJSON");
    sandbox.refuses(&format!("{SAE} --map map.geojson --map-id name"), "`name`; there are code");
    std::fs::File::create(sandbox.path("huge")).unwrap().set_len(100_000_001).unwrap();
    sandbox.refuses(&format!("{SAE} --map huge"), "more than 100 MB");
    assert_eq!(sandbox.read(PAGE), page);
}

#[test]
fn no_report_skips_the_page_and_the_map() {
    let sandbox = grid(20);
    let printed = sandbox.succeeds(&format!("{SAE} --no-report --map absent.geojson"));
    assert!(printed.contains("--map has no effect") && !sandbox.path(PAGE).exists());
    sandbox.succeeds(SAE);
    assert!(sandbox.succeeds(&format!("{SAE} --no-report")).contains("earlier run: report.html"));
}

#[test]
fn the_user_chooses_what_is_drawn() {
    let sandbox = Sandbox::new();
    let table = |town| format!("t{town},0,0.01\nt{town},1,0.002\nt{town},5+,0.02\n");
    sandbox.write("m.csv", &format!("town,age,rate\n{}", (0..9).map(table).collect::<String>()));
    sandbox.succeeds("life-table m.csv");
    assert!(!sandbox.read(PAGE).contains(">t4</text>"));
    let printed = sandbox.succeeds("life-table m.csv --chart t4 --chart nowhere");
    assert!(printed.contains("--chart nowhere: the report has no such"), "{printed}");
    let page = sandbox.read(PAGE);
    assert!(page.contains(">t4</text>") && page.contains("the charts of 8 of the 9 life tables"));
}
