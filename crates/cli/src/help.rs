//! The command line's grammar, as a script for a shell and as a man page.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::options::Options;

pub(crate) fn write_completions(out: &mut dyn Write, shell: Shell) -> io::Result<()> {
    // The generator panics if its reader has gone.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Options::command(), "nfsrd", &mut script);
    out.write_all(&script)
}

/// One page, with the options of `select`, which the other commands share.
pub(crate) fn write_man_page(out: &mut dyn Write) -> io::Result<()> {
    let program = Options::command();
    let page = Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS\nnfsrd select FILE \\-\\-target COLUMN [OPTIONS]\n.SH COMMANDS")?;
    for command in program.get_subcommands() {
        let about = command.get_about().unwrap_or_default();
        writeln!(out, ".TP\n.B {}\n{about}", command.get_name())?;
    }
    if let Some(select) = program.find_subcommand("select") {
        Man::new(select.clone()).render_options_section(out)?;
    }
    writeln!(
        out,
        ".SH EXIT STATUS\n0 for a result, 1 for bad data, 2 for bad usage, and 70 for a bug in nfsrd."
    )
}
