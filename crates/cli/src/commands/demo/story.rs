//! What the demo runs, and why.

pub const INTRODUCTION: &str = "The data are synthetic: a made-up country of 62 areas, \
    whose register of moves lacks 2020 and holds only part of 2017.";

/// One command of the story.
pub struct Step {
    /// The folder of its results, under the demo's own.
    pub folder: &'static str,
    pub purpose: &'static str,
    /// Its words. `inputs/FILE` is a file of the country, and `FOLDER/TABLE` an earlier step's result.
    pub line: &'static str,
}

pub const STORY: [Step; 20] = [
    Step {
        folder: "table",
        purpose: "See how a table laid out for print is understood.",
        line: "table inputs/published_table.csv",
    },
    Step {
        folder: "rogers",
        purpose: "Describe each region's arrivals by age with a Rogers-Castro curve.",
        line: "rogers inputs/schedules.csv --loss poisson",
    },
    Step {
        folder: "cluster",
        purpose: "Group the areas by the ages at which people arrive.",
        line: "cluster inputs/profiles.csv --clusters 6",
    },
    Step {
        folder: "migration",
        purpose: "Estimate the migrants of the missing year, 2020.",
        line: "migration --population inputs/population.csv --in-migrants inputs/in_migrants.csv \
            --out-migrants inputs/out_migrants.csv --births inputs/births.csv \
            --neighbours inputs/neighbours.csv --exclude-years 2017 --year 2020 --method state-space",
    },
    Step {
        folder: "migration-accounts",
        purpose: "Estimate them again, once the next year's population and the country's totals are known.",
        line: "migration --population inputs/population.csv --in-migrants inputs/in_migrants.csv \
            --out-migrants inputs/out_migrants.csv --births inputs/births.csv --deaths inputs/deaths.csv \
            --totals inputs/country_totals.csv --exclude-years 2017 --year 2020",
    },
    Step {
        folder: "roll-forward",
        purpose: "Carry the population through 2020 with those estimates.",
        line: "roll-forward --population inputs/population.csv --from 2020 \
            --births inputs/births.csv --deaths inputs/deaths.csv \
            --in-migrants migration/estimates --out-migrants migration/estimates",
    },
    Step {
        folder: "sae",
        purpose: "Estimate each area's share of households with a member abroad, from a small survey.",
        line: "sae --units inputs/survey.csv --value abroad --weight weight --cluster psu \
            --areas inputs/census.csv --covariates abroad_at_census,poverty \
            --smoothing scaled --finite-population --population households --map inputs/map.geojson",
    },
    Step {
        folder: "lexis-shares",
        purpose: "Learn from the whole country how deaths divide between cohorts.",
        line: "lexis shares --deaths inputs/country_triangles.csv --from 2015",
    },
    Step {
        folder: "lexis-net-migration",
        purpose: "Find each area's net migration between two censuses with those shares, and no register.",
        line: "lexis net-migration --population inputs/censuses.csv --births inputs/births.csv \
            --deaths inputs/deaths_grouped.csv --shares lexis-shares/shares --from 2015",
    },
    Step {
        folder: "migration-partial",
        purpose: "Complete the under-registered year, 2017, from its own counts and that net migration.",
        line: "migration --population inputs/population.csv --in-migrants inputs/in_migrants.csv \
            --out-migrants inputs/out_migrants.csv --births inputs/births.csv --year 2017 --partial \
            --net lexis-net-migration/net_migration --net-error 0.005",
    },
    Step {
        folder: "intercensal",
        purpose: "Roll the register as it stands from one census to the next, and spread what it missed.",
        line: "roll-forward --population inputs/population.csv --from 2015 \
            --births inputs/births.csv --deaths inputs/deaths.csv --in-migrants inputs/in_migrants.csv \
            --out-migrants inputs/out_migrants.csv --census inputs/censuses.csv",
    },
    Step {
        folder: "graduate",
        purpose: "Split the censuses' five-year groups into single ages, by the shape of the whole country.",
        line: "graduate inputs/censuses.csv --like inputs/country_population.csv",
    },
    Step {
        folder: "aggregate",
        purpose: "Sum those to regions and to the ages of school, work and retirement, in whole persons.",
        line: "aggregate graduate/graduated --regions inputs/regions.csv --ages 0-15,16-64,65+ --round",
    },
    Step {
        folder: "rates",
        purpose: "Estimate each area's death rates and life expectancy from its few deaths, and test that on later years.",
        line: "rates --population inputs/population.csv --deaths inputs/deaths_grouped.csv \
            --years 2015-2017 --regions inputs/regions.csv --backtest --map inputs/map.geojson",
    },
    Step {
        folder: "forecast",
        purpose: "Forecast every area from its populations up to 2019 alone, and test the method on earlier years.",
        line: "forecast --population inputs/population.csv --from 2019 --to 2029 \
            --regions inputs/regions.csv --backtest --map inputs/map.geojson",
    },
    Step {
        folder: "evaluate",
        purpose: "Score that forecast and its intervals against the people of 2020 and 2021.",
        line: "evaluate forecast/age_groups --observed inputs/population.csv",
    },
    Step {
        folder: "life-table",
        purpose: "Build the country's life tables for 2020.",
        line: "life-table inputs/deaths_exposure.csv --where year=2020",
    },
    Step {
        folder: "mortality",
        purpose: "Look at the projection's medium hypothesis of mortality.",
        line: "mortality inputs/mortality_history.csv --base-year 2020 --to 2055 \
            --hypothesis inputs/mortality.toml",
    },
    Step {
        folder: "fertility",
        purpose: "Look at its medium hypothesis of fertility.",
        line: "fertility inputs/fertility_history.csv --last-year 2020 --to 2055 \
            --hypothesis inputs/fertility.toml",
    },
    Step {
        folder: "project",
        purpose: "Project the rolled-forward population to 2035, in four scenarios and a simulation.",
        line: "project inputs/round.toml --population roll-forward/population --end 2035",
    },
];
