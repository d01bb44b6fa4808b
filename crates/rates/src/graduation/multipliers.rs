//! Fixed multipliers that split five-year groups: Sprague (1880), and the ordinary ones of Beers (1945).

/// For the first ten ages from the first five groups, and for an inner group's five ages from the
/// five groups around it. The last ten ages mirror the first. In parts of 10,000.
pub type Multipliers = [[i16; 5]; 15];

#[rustfmt::skip]
pub const SPRAGUE: Multipliers = [
    [3616, -2768, 1488, -336, 0], [2640, -960, 400, -80, 0], [1840, 400, -320, 80, 0],
    [1200, 1360, -720, 160, 0], [704, 1968, -848, 176, 0],
    [336, 2272, -752, 144, 0], [80, 2320, -480, 80, 0], [-80, 2160, -80, 0, 0],
    [-160, 1840, 400, -80, 0], [-176, 1408, 912, -144, 0],
    [-128, 848, 1504, -240, 16], [-16, 144, 2224, -416, 64], [64, -336, 2544, -336, 64],
    [64, -416, 2224, 144, -16], [16, -240, 1504, 848, -128],
];

#[rustfmt::skip]
pub const BEERS: Multipliers = [
    [3333, -1636, -210, 796, -283], [2595, -780, 130, 100, -45], [1924, 64, 184, -256, 84],
    [1329, 844, 54, -356, 129], [819, 1508, -158, -284, 115],
    [404, 2000, -344, -128, 68], [93, 2268, -402, 28, 13], [-108, 2272, -248, 112, -28],
    [-198, 1992, 172, 72, -38], [-191, 1468, 822, -84, -15],
    [-117, 804, 1570, -284, 27], [-20, 160, 2200, -400, 60], [50, -280, 2460, -280, 50],
    [60, -400, 2200, 160, -20], [27, -284, 1570, 804, -117],
];

/// The single ages of five groups or more. Some may be negative.
pub fn apply(multipliers: &Multipliers, groups: &[f64]) -> Vec<f64> {
    let ages = 5 * groups.len();
    let weigh = |row: usize, groups: &mut dyn Iterator<Item = &f64>| {
        multipliers[row]
            .iter()
            .zip(groups)
            .map(|(&weight, count)| f64::from(weight) * count)
            .sum::<f64>()
            / 1e4
    };
    let single = |age: usize| match (age, ages - 1 - age) {
        (..10, _) => weigh(age, &mut groups.iter()),
        (_, from_end @ ..10) => weigh(from_end, &mut groups.iter().rev()),
        _ => weigh(10 + age % 5, &mut groups[age / 5 - 2..].iter()),
    };
    (0..ages).map(single).collect()
}
