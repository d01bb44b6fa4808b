use crate::support::{Sandbox, number};

const POINTS: &str = "code,x,y\n001,0,0\n002,10,0\n003,0,3\n004,10,4\n";

#[test]
fn clusters_and_merges_are_written_as_scipy_numbers_them() {
    let sandbox = Sandbox::new();
    sandbox.write("points.csv", POINTS);
    sandbox.succeeds("cluster points.csv --clusters 2 --linkage single --no-report");
    assert_eq!(
        sandbox.read("demog-out/clusters.csv"),
        "code,cluster\n001,1\n002,2\n003,1\n004,2\n"
    );
    assert_eq!(
        sandbox.read("demog-out/merges.csv"),
        "left,right,distance,size\n0,2,3,2\n1,3,4,2\n4,5,10,4\n"
    );
    assert_eq!(sandbox.summary()["format"], 1);
}

#[test]
fn bad_calls_leave_the_earlier_results_whole() {
    let sandbox = Sandbox::new();
    sandbox.write("points.csv", POINTS);
    assert_eq!(sandbox.succeeds("cluster points.csv --clusters 2 --quiet"), "");
    sandbox.refuses("cluster points.csv --clusters 5", "ask for 1 to 4");
    sandbox.refuses("cluster points.csv --clusters 3 --where kind=a", "--where kind=a");
    sandbox.refuses("cluster absent.csv --clusters 2", "absent.csv");
    sandbox.refuses("cluster demog-out/clusters.csv --clusters 1", "would be overwritten");
    sandbox.write("points.csv", &POINTS.replace("004", "001"));
    sandbox.refuses(
        "cluster points.csv --clusters 3",
        "row 5, column `code`: `001` is a duplicate of row 2",
    );
    let clusters: Vec<f64> =
        sandbox.table("clusters.csv").iter().map(|row| number(row, "cluster")).collect();
    assert_eq!(clusters, [1.0, 2.0, 1.0, 2.0]);
}
