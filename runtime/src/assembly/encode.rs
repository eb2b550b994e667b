//! The few vector instructions that a tape needs, as bytes: of AVX2, for half a row, or of AVX-512, for a whole one.

/// The arrays that assembled code is given, by the number of the register that points at each.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Base {
    Scratch = 7,
    Input = 6,
    Output = 2,
    Frames = 1,
}

/// A row, by its offset in bytes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Place(pub Base, pub usize);

#[derive(Clone, Copy)]
pub(super) enum Operand {
    Register(usize),
    Memory(Place),
}

/// An instruction's table, its wide bit and its number.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) struct Code(u8, u8, u8);

impl Code {
    pub const LOAD: Code = Code(1, 0, 0x10);
    pub const STORE: Code = Code(1, 0, 0x11);
    pub const SQRT: Code = Code(1, 0, 0x51);
    pub const AND_NOT: Code = Code(1, 0, 0x55);
    pub const XOR: Code = Code(1, 0, 0x57);
    pub const ADD: Code = Code(1, 0, 0x58);
    pub const MUL: Code = Code(1, 0, 0x59);
    pub const SUB: Code = Code(1, 0, 0x5c);
    pub const DIV: Code = Code(1, 0, 0x5e);
    pub const MAX: Code = Code(1, 0, 0x5f);
    /// A byte with the kind of comparison follows.
    const COMPARE: Code = Code(1, 0, 0xc2);
    /// In AVX2, a byte with the register of its mask follows.
    const BLEND: [Code; 2] = [Code(3, 0, 0x4b), Code(2, 1, 0x65)];
    /// These multiply the target by the last operand, and take the middle one as the term.
    pub const MUL_ADD: Code = Code(2, 1, 0x98);
    pub const MUL_SUB: Code = Code(2, 1, 0x9a);
    pub const NEG_MUL_ADD: Code = Code(2, 1, 0x9c);

    /// The same fused operation, with the last operand as the term.
    pub fn with_last_term(self) -> Code {
        Code(self.0, self.1, self.2 + 0x10)
    }

    /// The same, with the target as the term.
    pub fn with_target_term(self) -> Code {
        Code(self.0, self.1, self.2 + 0x20)
    }

    pub fn commutes(self) -> bool {
        [Code::ADD, Code::MUL, Code::XOR].contains(&self)
    }
}

/// Functions of the System V convention that take a pointer for each [`Base`].
pub(super) struct Bytes {
    pub all: Vec<u8>,
    top: usize,
    /// Whether they are of AVX-512. Otherwise each runs once for each half of a row.
    is_wide: bool,
}

impl Bytes {
    pub fn new(is_wide: bool) -> Bytes {
        Bytes { all: Vec::new(), top: 0, is_wide }
    }

    pub fn registers(&self) -> usize {
        if self.is_wide { 32 } else { 16 }
    }

    /// Starts a function, and gives its offset.
    pub fn open(&mut self) -> usize {
        const TRAP: u8 = 0xcc;
        self.all.resize(self.all.len().next_multiple_of(64), TRAP);
        let entry = self.all.len();
        // mov eax, 2
        self.all.extend([0xb8, 2, 0, 0, 0]);
        self.top = self.all.len();
        entry
    }

    pub fn close(&mut self) {
        if !self.is_wide {
            for base in [Base::Scratch, Base::Input, Base::Output, Base::Frames] {
                // add base, 32
                self.all.extend([0x48, 0x83, 0xc0 | base as u8, 32]);
            }
            // dec eax; jnz top
            self.all.extend([0xff, 0xc8, 0x0f, 0x85]);
            self.all.extend((self.top as i32 - self.all.len() as i32 - 4).to_le_bytes());
        }
        // vzeroupper; ret
        self.all.extend([0xc5, 0xf8, 0x77, 0xc3]);
    }

    /// An instruction that has no middle operand takes 0 for it.
    pub fn write(&mut self, code: Code, target: usize, middle: usize, last: Operand) {
        self.masked(code, [target, middle, 0], last);
    }

    /// Takes `then` where the condition is above zero, and else `otherwise`. The target is none of those three.
    pub fn select(&mut self, target: usize, [zero, otherwise]: [usize; 2], [condition, then]: [Operand; 2]) {
        const QUIET_LESS: u8 = 0x11;
        const MASK: usize = 1;
        self.write(Code::COMPARE, if self.is_wide { MASK } else { target }, zero, condition);
        self.all.push(QUIET_LESS);
        self.masked(Code::BLEND[usize::from(self.is_wide)], [target, otherwise, MASK], then);
        self.all.extend((!self.is_wide).then_some((target as u8) << 4));
    }

    fn masked(&mut self, Code(table, wide, number): Code, registers: [usize; 3], last: Operand) {
        let [target, middle, mask] = registers.map(|register| register as u8);
        let (mode, last_number, offset) = match last {
            Operand::Register(register) => (3, register as u8, None),
            Operand::Memory(Place(base, offset)) => (2, base as u8, Some(offset)),
        };
        let lacks = |register: u8, bit: u8| !register >> bit & 1;
        let extensions = lacks(target, 3) << 7 | lacks(last_number, 4) << 6 | lacks(last_number, 3) << 5 | table;
        let operand = (!middle & 15) << 3 | 0b101;
        if self.is_wide {
            let length = 0x40 | lacks(middle, 4) << 3 | mask;
            self.all.extend([0x62, extensions | lacks(target, 4) << 4, 0x80 | operand, length]);
        } else {
            self.all.extend([0xc4, extensions, wide << 7 | operand]);
        }
        self.all.extend([number, mode << 6 | (target & 7) << 3 | last_number & 7]);
        let bytes = offset.map(|offset| i32::try_from(offset).expect("a tape is far smaller").to_le_bytes());
        self.all.extend(bytes.into_iter().flatten());
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bytes are the GNU assembler's, for `vfmadd231pd ymm9, ymm2, [rsi + 256]` and `vaddpd zmm25, zmm18, zmm12`.
    #[test]
    fn instructions_have_their_documented_bytes() {
        let [mut narrow, mut wide] = [false, true].map(Bytes::new);
        narrow.write(Code::MUL_ADD.with_target_term(), 9, 2, Operand::Memory(Place(Base::Input, 256)));
        assert_eq!(narrow.all, [0xc4, 0x62, 0xed, 0xb8, 0x8e, 0, 1, 0, 0]);
        wide.write(Code::ADD, 25, 18, Operand::Register(12));
        assert_eq!(wide.all, [0x62, 0x41, 0xed, 0x40, 0x58, 0xcc]);
    }
}
