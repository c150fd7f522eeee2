//! `qhl bench`.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::{Args, Subcommand};

use super::flags::{LimitFlags, destination};
use super::output;
use crate::bench::{self, Journal, Row, Shard, Slowdown};
use crate::report::{Message, Severity, Status};

type Outcome = Result<Status, Box<Message>>;

/// Run a suite of triples, each in its own process, and tabulate verdicts and times
#[derive(Debug, Args)]
#[command(args_conflicts_with_subcommands = true, subcommand_negates_reqs = true)]
pub struct Bench {
    #[command(subcommand)]
    command: Option<Afterwards>,
    /// A suite file (.toml), a program, or a folder of .qhl files
    #[arg(required = true)]
    suite: Option<PathBuf>,
    /// Append each row to this JSON Lines file, and skip the jobs that it already has
    #[arg(short, long, value_name = "FILE", value_parser = destination)]
    out: Option<PathBuf>,
    /// How many jobs run at once [default: one to a core]
    #[arg(short, long, value_name = "COUNT")]
    jobs: Option<NonZeroUsize>,
    /// Run only the i-th of n equal parts of the suite, counting from 1
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    #[command(flatten)]
    limits: LimitFlags,
    #[command(flatten)]
    views: Views,
}

#[derive(Debug, Subcommand)]
enum Afterwards {
    /// Merge saved rows, such as those of shards, and tabulate them
    #[command(visible_alias = "merge")]
    Report {
        /// Files of rows; of two rows for one job the later counts
        #[arg(value_name = "ROWS", required = true)]
        files: Vec<PathBuf>,
        /// Write the merged rows to this file
        #[arg(short, long, value_name = "FILE", value_parser = destination)]
        out: Option<PathBuf>,
        #[command(flatten)]
        views: Views,
    },
    /// List the changed verdicts and the slow-downs between two runs; exit with 1 if there are any
    Compare {
        /// The rows of the earlier run
        old: PathBuf,
        /// The rows of the later run
        new: PathBuf,
        /// A slow-down takes at least this many times as long
        #[arg(long, value_name = "RATIO", default_value_t = 1.5)]
        factor: f64,
        /// A slow-down takes at least this much longer
        #[arg(long, value_name = "SECONDS", default_value_t = 0.05)]
        noise: f64,
    },
}

#[derive(Debug, Args)]
struct Views {
    /// Write the rows as CSV
    #[arg(long, value_name = "FILE", value_parser = destination)]
    csv: Option<PathBuf>,
    /// Write an SVG plot of time against size for each file into this folder
    #[arg(long, value_name = "DIR")]
    plot: Option<PathBuf>,
    /// Print the table as Markdown
    #[arg(long)]
    markdown: bool,
}

impl Bench {
    pub fn run(self) -> Outcome {
        match self.command {
            None => self.measure(),
            Some(Afterwards::Report { files, out, views }) => {
                views.spare(files.iter().chain(&out))?;
                let rows = read(&files)?;
                if let Some(path) = out {
                    output::save(&path, &rows.iter().map(Row::line).collect::<String>())?;
                }
                views.show(&rows)
            }
            Some(Afterwards::Compare {
                old,
                new,
                factor,
                noise,
            }) => {
                let (old, new) = (read(&[old])?, read(&[new])?);
                let (text, status) = bench::compare(&old, &new, Slowdown { factor, noise });
                output::print(text);
                Ok(status)
            }
        }
    }

    fn measure(self) -> Outcome {
        self.views.spare(&self.out)?;
        let suite = self.suite.unwrap_or_default();
        let jobs = bench::jobs(&suite, self.limits.timeout, self.limits.memory)?;
        let jobs = self.shard.unwrap_or_default().of(jobs);
        let journal = self
            .out
            .as_deref()
            .map(|path| Journal::open(path, warn))
            .transpose()?;
        let cores = || std::thread::available_parallelism().ok();
        let width = self.jobs.or_else(cores).map_or(1, NonZeroUsize::get);
        self.views.show(&bench::run(&jobs, width, journal)?)
    }
}

impl Views {
    /// Fails if the CSV would be written over rows.
    fn spare<'a>(&self, rows: impl IntoIterator<Item = &'a PathBuf>) -> Result<(), Box<Message>> {
        let place = |path: &PathBuf| std::path::absolute(path).ok();
        match rows.into_iter().find(|path| {
            self.csv
                .as_ref()
                .is_some_and(|csv| place(csv) == place(path))
        }) {
            Some(path) => Err(Message::general(format!(
                "--csv would overwrite the rows in {}",
                path.display()
            ))
            .with_help("give it another file")
            .into()),
            None => Ok(()),
        }
    }

    fn show(&self, rows: &[Row]) -> Outcome {
        output::print(if self.markdown {
            bench::markdown(rows)
        } else {
            bench::table(rows)
        });
        if let Some(path) = &self.csv {
            output::save(path, &bench::csv(rows))?;
        }
        if let Some(folder) = &self.plot {
            let plots = bench::plots(rows);
            if plots.is_empty() {
                let help = "give a constant a list of sizes: define = { n = [10, 100] }";
                warn(Message::general("there is nothing to plot").with_help(help));
            }
            for (name, picture) in plots {
                output::save(&folder.join(format!("{name}.svg")), &picture)?;
            }
        }
        Ok(rows
            .iter()
            .map(Row::status)
            .max()
            .unwrap_or(Status::Success))
    }
}

fn read(files: &[PathBuf]) -> Result<Vec<Row>, Box<Message>> {
    let (mut rows, mut texts) = (Vec::new(), BTreeMap::new());
    for path in files {
        for row in bench::merge(bench::read(path, warn)?) {
            let earlier = texts.insert(row.key.clone(), row.conditions.sha256.clone());
            if earlier.is_some_and(|earlier| earlier != row.conditions.sha256) {
                let (file, triple) = (&row.key.file, &row.key.triple);
                let message = format!(
                    "`{triple}` of {file} had another text in {}, whose row replaces the earlier one",
                    path.display()
                );
                warn(
                    Message::general(message).with_help("report on different suites one at a time"),
                );
            }
            rows.push(row);
        }
    }
    if rows.is_empty() {
        let message = Message::general(format!("{} has no row", files[0].display()));
        return Err(message
            .with_help("write rows with `qhl bench --out`")
            .into());
    }
    Ok(bench::merge(rows))
}

fn warn(warning: Message) {
    output::complain(&warning, Severity::Warning);
}
