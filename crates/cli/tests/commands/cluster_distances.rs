//! Matrices of distances, and tables of points that lack labels or numbers.

use crate::support::{Sandbox, number};

/// Six places on a line.
const PLACES: [(&str, i32); 6] = [("a", 0), ("b", 1), ("c", 3), ("d", 7), ("e", 12), ("f", 20)];
const AVERAGE: &str = "cluster in.csv --clusters 2 --linkage average";

/// A table with the given rows and columns, whose `cell` gets their indices and their distance.
fn square(rows: &[usize], columns: &[usize], cell: fn(usize, usize, i32) -> String) -> String {
    let header = String::from_iter(columns.iter().map(|&at| format!(",{}", PLACES[at].0)));
    let line = |&row: &usize| {
        let distance = |at: usize| (PLACES[row].1 - PLACES[at].1).abs();
        let cells = columns.iter().map(|&at| format!(",{}", cell(row, at, distance(at))));
        format!("{}{}\n", PLACES[row].0, String::from_iter(cells))
    };
    format!("id{header}\n{}", String::from_iter(rows.iter().map(line)))
}

const ALL: [usize; 6] = [0, 1, 2, 3, 4, 5];

fn whole() -> String {
    square(&ALL, &ALL, |_, _, distance| distance.to_string())
}

fn heights(sandbox: &Sandbox) -> Vec<String> {
    let merges = sandbox.table("merges.csv");
    merges.iter().map(|row| format!("{:.3}", number(row, "distance"))).collect()
}

/// Of SciPy's `linkage` on the condensed distances.
const FROM_SCIPY: [&str; 5] = ["1.000", "2.500", "5.000", "8.167", "15.400"];

#[test]
fn every_form_of_a_matrix_of_distances_gives_its_tree_declared_or_not() {
    let lower =
        |row, at, distance: i32| if at < row { distance.to_string() } else { String::new() };
    let unlabelled =
        whole().lines().map(|line| line.split_once(',').unwrap().1.to_owned() + "\n").collect();
    let mirrored =
        whole().lines().map(|line| Vec::from_iter(line.rsplit(',')).join(",") + "\n").collect();
    let sandbox = Sandbox::new();
    for table in [
        whole(),
        square(&ALL, &[3, 0, 5, 1, 4, 2], |_, _, distance| distance.to_string()),
        square(&ALL, &ALL, lower),
        square(&ALL[1..], &ALL[..5], lower),
        square(&ALL, &ALL, |row, at, distance| (distance * i32::from(at > row)).to_string()),
        whole().replace("id,a,b,c,d,e,f", "id,V1,V2,V3,V4,V5,V6"),
        unlabelled,
        mirrored,
    ] {
        sandbox.write("in.csv", &table);
        for flag in ["", "--distances"] {
            let printed = sandbox.succeeds(&format!("{AVERAGE} {flag}"));
            assert_eq!(printed.contains("clustered as distances"), flag.is_empty(), "{printed}");
            assert_eq!(heights(&sandbox), FROM_SCIPY, "{table}");
            assert!(
                sandbox.read("demog-out/clusters.csv").ends_with("a,1\nb,1\nc,1\nd,1\ne,1\nf,2\n")
            );
        }
    }
    sandbox.write("in.csv", &whole());
    assert!(!sandbox.succeeds(&format!("{AVERAGE} --points")).contains("warning"));
    assert_eq!(heights(&sandbox)[0], "2.449");
    sandbox.succeeds(&format!("{AVERAGE} --where id=a --where id=c --where id=f"));
    assert_eq!(heights(&sandbox), ["3.000", "18.500"]);
}

#[test]
fn other_squares_are_points_with_a_warning_and_are_refused_as_distances() {
    let sandbox = Sandbox::new();
    let similar = square(&ALL, &ALL, |_, _, distance| (1.0 / f64::from(1 + distance)).to_string());
    for (table, refusal) in [
        (similar, "`a`: member 0 is at 1 from itself"),
        (
            whole().replace("b,1,0,2", "b,1,0,4"),
            "`b` and `c`: the distance from member 1 to 2 is 4",
        ),
    ] {
        sandbox.write("in.csv", &table);
        assert!(sandbox.succeeds(AVERAGE).contains("clustered as points"));
        sandbox.refuses(&format!("{AVERAGE} --distances"), refusal);
    }
    sandbox.write("in.csv", "id,x\na,1\nb,2\nc,4\n");
    sandbox.refuses(&format!("{AVERAGE} --distances"), "needs a column for each row");
    sandbox.write("in.csv", "0,1,3,7\n1,0,2,6\n3,2,0,4\n7,6,4,0\n");
    sandbox.refuses(AVERAGE, "the first row seems to be distances");
}

#[test]
fn a_row_with_no_number_has_no_cluster_and_stops_no_other() {
    let sandbox = Sandbox::new();
    let without_b = |row, at, d: i32| if row == 1 || at == 1 { "NA".into() } else { d.to_string() };
    let points = "id,x,y\na,0,0\nb,,NA\nc,3,0\nd,7,0\ne,12,0\nf,20,0\n";
    for table in [points.into(), square(&ALL, &ALL, without_b)] {
        sandbox.write("in.csv", &table);
        assert!(sandbox.succeeds(AVERAGE).contains("no number were left out (1 in all: b)"));
        assert_eq!(
            sandbox.read("demog-out/clusters.csv"),
            "id,cluster\na,1\nb,\nc,1\nd,1\ne,1\nf,2\n"
        );
    }
    sandbox.write("in.csv", "id,x,y\na,,\nb,,\nc,,\n");
    sandbox.refuses(AVERAGE, "no row has a number");
}

#[test]
fn a_first_column_of_measurements_is_a_coordinate() {
    let sandbox = Sandbox::new();
    let points = "x,y\n0.5,9.25\n19.5,9.5\n0.25,0.5\n20.25,0.75\n";
    let named = "x,y,tag\n0.5,9.25,p\n19.5,9.5,q\n0.25,0.5,r\n20.25,0.75,s\n";
    for (table, flags, clusters, words) in [
        (points, "", "row,cluster\n1,1\n2,2\n3,1\n4,2\n", "`x` holds measurements"),
        (named, "", "tag,cluster\np,1\nq,2\nr,1\ns,2\n", "the rows go by `tag`"),
        (points, "--column label=x", "x,cluster\n0.5,1\n19.5,1\n0.25,2\n20.25,2\n", ""),
        (
            "x,y\n1,9\n20,8\n2,0\n21,1\n",
            "",
            "x,cluster\n1,1\n20,1\n2,2\n21,2\n",
            "taken for labels",
        ),
    ] {
        sandbox.write("in.csv", table);
        let printed = sandbox.succeeds(&format!("{AVERAGE} {flags}"));
        assert!(printed.contains(words), "{printed}");
        assert_eq!(sandbox.read("demog-out/clusters.csv"), clusters);
    }
    sandbox.write("in.csv", &points.replace("19.5", "#REF!"));
    assert!(sandbox.succeeds(AVERAGE).contains("`x` were taken for labels"));
}

#[test]
fn a_lopsided_square_with_a_zero_diagonal_is_not_taken_for_points_in_silence() {
    let sandbox = Sandbox::new();
    sandbox.write("in.csv", "id,V0,V1,V2\na,0,10,31\nb,11,0,20\nc,30,21,0\n");
    assert!(sandbox.succeeds(AVERAGE).contains("not plainly a matrix of distances"));
}
