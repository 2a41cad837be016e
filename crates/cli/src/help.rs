//! The command line's grammar, as a script for a shell and as a man page.

use std::io::{self, Write};

use clap::CommandFactory;
use clap_complete::Shell;
use clap_mangen::Man;

use crate::options::Program;

pub(crate) fn write_completions(out: &mut dyn Write, shell: Shell) -> io::Result<()> {
    // The generator panics if its reader has gone.
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Program::command(), "nfsrd", &mut script);
    out.write_all(&script)
}

/// One page. `demo` and `rank` share the options of `select`.
pub(crate) fn write_man_page(out: &mut dyn Write) -> io::Result<()> {
    let program = Program::command();
    let page = Man::new(program.clone());
    page.render_title(out)?;
    page.render_name_section(out)?;
    writeln!(out, ".SH SYNOPSIS\nnfsrd select FILE \\-\\-target COLUMN [OPTIONS]\n.SH COMMANDS")?;
    for command in program.get_subcommands() {
        let about = command.get_about().unwrap_or_default();
        writeln!(out, ".TP\n.B {}\n{about}", command.get_name())?;
    }
    for name in ["select", "predict", "check", "export"] {
        let (command, mut section) = (program.find_subcommand(name), Vec::new());
        command
            .iter()
            .try_for_each(|&own| Man::new(own.clone()).render_options_section(&mut section))?;
        let section =
            String::from_utf8_lossy(&section).replace(".SH OPTIONS\n", "").replace(".SH ", ".SS ");
        write!(out, ".SH \"OPTIONS OF {}\"\n{section}", name.to_uppercase())?;
    }
    writeln!(
        out,
        ".SH EXIT STATUS\n0 for a result, 1 for bad data, 2 for bad usage, 3 if a check finds that the model no longer holds, 4 if it cannot tell, and 70 for a bug in nfsrd."
    )
}
