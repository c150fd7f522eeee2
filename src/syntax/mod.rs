//! The text of a `.qhl` file to a tree with spans. Names mean nothing here.

mod declaration;
mod expression;
mod lexer;
mod literal;
mod parser;
mod slips;
mod statement;
#[cfg(test)]
mod tests;
pub mod tree;

pub use lexer::is_reserved;
pub use parser::Parser;
