//! The few AVX2 instructions that a tape needs, as bytes. Each works on four numbers.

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

pub(super) const REGISTERS: usize = 16;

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
    /// Asks whether the first is less than the second.
    pub const LESS: Code = Code(1, 0, 0xc2);
    /// A byte with the register of its mask must follow.
    pub const BLEND: Code = Code(3, 0, 0x4b);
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

/// Functions of the System V convention that take a pointer for each [`Base`], and run once for each half of a row.
#[derive(Default)]
pub(super) struct Bytes {
    pub all: Vec<u8>,
    top: usize,
}

impl Bytes {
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
        for base in [Base::Scratch, Base::Input, Base::Output, Base::Frames] {
            // add base, 32
            self.all.extend([0x48, 0x83, 0xc0 | base as u8, 32]);
        }
        // dec eax; jnz top; vzeroupper; ret
        self.all.extend([0xff, 0xc8, 0x0f, 0x85]);
        self.all.extend((self.top as i32 - self.all.len() as i32 - 4).to_le_bytes());
        self.all.extend([0xc5, 0xf8, 0x77, 0xc3]);
    }

    /// An instruction that has no middle operand takes 0 for it.
    pub fn write(&mut self, code: Code, target: usize, middle: usize, last: Operand) {
        const QUIET_LESS: u8 = 0x11;
        let (Code(table, wide, number), target, middle) = (code, target as u8, middle as u8);
        let (mode, last_number) = match last {
            Operand::Register(register) => (3, register as u8),
            Operand::Memory(Place(base, _)) => (2, base as u8),
        };
        let extensions = (!target >> 3 & 1) << 7 | 1 << 6 | (!last_number >> 3 & 1) << 5;
        self.all.extend([0xc4, extensions | table, wide << 7 | (!middle & 15) << 3 | 0b101, number]);
        self.all.push(mode << 6 | (target & 7) << 3 | last_number & 7);
        if let Operand::Memory(Place(_, offset)) = last {
            self.all.extend(i32::try_from(offset).expect("a tape is far smaller").to_le_bytes());
        }
        self.all.extend((code == Code::LESS).then_some(QUIET_LESS));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The bytes are the GNU assembler's, for `vfmadd231pd ymm9, ymm2, [rsi + 256]` and `vblendvpd ymm1, ymm12, ymm8, _`.
    #[test]
    fn instructions_have_their_documented_bytes() {
        let mut bytes = Bytes::default();
        bytes.write(Code::MUL_ADD.with_target_term(), 9, 2, Operand::Memory(Place(Base::Input, 256)));
        bytes.write(Code::BLEND, 1, 12, Operand::Register(8));
        assert_eq!(bytes.all, [0xc4, 0x62, 0xed, 0xb8, 0x8e, 0, 1, 0, 0, 0xc4, 0xc3, 0x1d, 0x4b, 0xc8]);
    }
}
