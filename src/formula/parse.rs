//! A recursive-descent parser. From loosest to tightest: `||`, `&&`, comparisons, sums, products,
//! signs, powers.

use super::functions::{self, Function};
use super::graph::{Graph, Id};
use super::operation::Binary;
use super::token::{Token, tokens};
use super::{FormulaError, MAX_DEPTH};

type Parsed = Result<Id, FormulaError>;

pub fn parse(text: &str, variables: &[&str]) -> Result<(Graph, Id), FormulaError> {
    let mut parser = Parser {
        tokens: tokens(text)?,
        variables,
        position: 0,
        depth: 0,
        graph: Graph::default(),
    };
    let root = parser.either()?;
    parser.expect(Token::End)?;
    Ok((parser.graph, root))
}

struct Parser<'a> {
    tokens: Vec<(usize, Token<'a>)>,
    variables: &'a [&'a str],
    position: usize,
    depth: usize,
    graph: Graph,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> (usize, Token<'a>) {
        self.tokens[self.position]
    }

    /// Takes the next token if it is one of these symbols.
    fn take(&mut self, symbols: &[&str]) -> Option<&'static str> {
        match self.peek().1 {
            Token::Symbol(symbol) if symbols.contains(&symbol) => {
                self.position += 1;
                Some(symbol)
            }
            _ => None,
        }
    }

    /// Takes the token that must follow a whole expression.
    fn expect(&mut self, wanted: Token) -> Result<(), FormulaError> {
        let (column, found) = self.peek();
        let detail = match found {
            _ if found == wanted => {
                self.position += 1;
                return Ok(());
            }
            Token::End => "a bracket is still open; add `)`".into(),
            Token::Symbol(")") => "this `)` closes no bracket; remove it, or add `(`".into(),
            Token::Symbol(",") => {
                "a comma only separates a function's arguments; write decimals as 0.5".into()
            }
            _ => format!("an operator is missing before {found}; write a product as 2*x"),
        };
        Err(FormulaError::new(column, detail))
    }

    fn either(&mut self) -> Parsed {
        let mut left = self.both()?;
        while self.take(&["||"]).is_some() {
            let (right, one) = (self.both()?, self.graph.constant(1.0));
            let right = self.graph.only_if(right, one);
            left = self.graph.select(left, one, right);
        }
        Ok(left)
    }

    fn both(&mut self) -> Parsed {
        let mut left = self.comparison()?;
        while self.take(&["&&"]).is_some() {
            let (right, one) = (self.comparison()?, self.graph.constant(1.0));
            let right = self.graph.only_if(right, one);
            left = self.graph.only_if(left, right);
        }
        Ok(left)
    }

    /// `a < b < c` means what it does in mathematics.
    fn comparison(&mut self) -> Parsed {
        let (mut left, mut all) = (self.sum()?, None);
        while let Some(symbol) = self.take(&["<", "<=", ">", ">=", "==", "!="]) {
            let right = self.sum()?;
            let holds = match symbol {
                "<" => self.graph.binary(Binary::Less, left, right),
                ">" => self.graph.binary(Binary::Less, right, left),
                "<=" => self.graph.binary(Binary::LessOrEqual, left, right),
                ">=" => self.graph.binary(Binary::LessOrEqual, right, left),
                "==" => self.graph.binary(Binary::Equal, left, right),
                _ => {
                    let equal = self.graph.binary(Binary::Equal, left, right);
                    let zero = self.graph.constant(0.0);
                    self.graph.binary(Binary::Equal, equal, zero)
                }
            };
            all = Some(all.map_or(holds, |earlier| self.graph.only_if(earlier, holds)));
            left = right;
        }
        Ok(all.unwrap_or(left))
    }

    fn sum(&mut self) -> Parsed {
        self.leftwards([("+", Binary::Add), ("-", Binary::Subtract)], Self::product)
    }

    fn product(&mut self) -> Parsed {
        self.leftwards(
            [("*", Binary::Multiply), ("/", Binary::Divide)],
            Self::signed,
        )
    }

    /// Operands joined by two operators that bind to the left.
    fn leftwards(&mut self, pair: [(&str, Binary); 2], operand: fn(&mut Self) -> Parsed) -> Parsed {
        let mut left = operand(self)?;
        while let Some(symbol) = self.take(&pair.map(|entry| entry.0)) {
            let right = operand(self)?;
            let operation = pair[usize::from(symbol == pair[1].0)].1;
            left = self.graph.binary(operation, left, right);
        }
        Ok(left)
    }

    /// Every cycle of the grammar passes through here, so here the depth is counted.
    fn signed(&mut self) -> Parsed {
        if self.depth > MAX_DEPTH {
            let detail = format!("a formula nests at most {MAX_DEPTH} deep; simplify it");
            return Err(FormulaError::new(self.peek().0, detail));
        }
        self.depth += 1;
        let parsed = match self.take(&["+", "-"]) {
            Some("-") => self.signed().map(|inner| self.graph.negate(inner)),
            Some(_) => self.signed(),
            None => self.power(),
        };
        self.depth -= 1;
        parsed
    }

    fn power(&mut self) -> Parsed {
        let base = self.atom()?;
        if self.take(&["^"]).is_none() {
            return Ok(base);
        }
        let exponent = self.signed()?;
        Ok(self.graph.binary(Binary::Power, base, exponent))
    }

    fn atom(&mut self) -> Parsed {
        let (column, token) = self.peek();
        self.position += 1;
        match token {
            Token::Number(value) => Ok(self.graph.constant(value)),
            Token::Name(name) => self.named(column, name),
            Token::Symbol("(") => {
                let inner = self.either()?;
                self.expect(Token::Symbol(")")).map(|()| inner)
            }
            _ => {
                let detail = format!("a number, a name or `(` is missing before {token}");
                Err(FormulaError::new(column, detail))
            }
        }
    }

    fn named(&mut self, column: usize, name: &str) -> Parsed {
        if let Some(value) = functions::value(&mut self.graph, self.variables, name) {
            return Ok(value);
        }
        let fault = |detail: String| FormulaError::new(column, detail);
        let is_called = self.take(&["("]).is_some();
        let Some(function) = Function::named(name) else {
            let remedy = functions::remedy(self.variables, name, is_called);
            return Err(fault(format!("`{name}` is unknown; {remedy}")));
        };
        if !is_called {
            return Err(fault(format!("`{name}` needs brackets: {name}(...)")));
        }
        let mut arguments = vec![self.either()?];
        while self.take(&[","]).is_some() {
            arguments.push(self.either()?);
        }
        self.expect(Token::Symbol(")"))?;
        let called = function.call(&mut self.graph, &arguments);
        called.map_err(|wanted| fault(format!("`{name}` takes {wanted}")))
    }
}
