//! Views of constant size, and the types that own their bytes.

use crate::fault;

#[test]
fn a_match_of_one_size() {
    delbin::delbin! {
        struct Command {
            kind: u8 = ${KIND};
            body: match kind { 1 => u16, 2 => [u8; 2] };
            view: u8;
            sum:  u8 = @sum(u8, @self[..sum]);
        }
    }
    let mut owned = CommandOwned::build(&CommandEnv { kind: 1 }, &CommandSections {}).unwrap();
    owned.set_body_u16(0x0302).unwrap();
    owned.set_view(4).unwrap();
    let bytes: [u8; Command::SIZE] = owned.to_bytes();
    assert_eq!(
        (bytes, owned.body(), owned.view(), owned.verify()),
        ([1, 2, 3, 4, 10], CommandBody::U16(0x0302), 4, Ok(()))
    );

    let view: Command<'_> = Command::parse(&[1, 2, 3, 4, 10, 0xFF]).unwrap();
    assert_eq!(
        (owned.view_(), CommandOwned::from(view), CommandOwned::parse(&bytes)),
        (view, owned, Ok(owned))
    );
    assert_eq!(format!("{owned:?}"), format!("{view:?}"));
    assert_eq!(fault(CommandOwned::parse(&[1, 2, 3, 4, 11])), ("E06003", "sum"));
}

#[test]
fn it_keeps_the_parameters_that_its_getters_need() {
    delbin::delbin!(struct Slot @size(4) { name: [u8; ${N}] = [7; _]; last: u8 = 9; });
    let owned = SlotOwned::build(&SlotEnv { n: 2 }, &SlotSections {}).unwrap();
    assert_eq!((owned.as_bytes(), owned.name(), owned.last()), (&[7, 7, 9, 0], &[7, 7][..], 9));
    assert_eq!(SlotOwned::parse(&[7, 9, 0, 0], &SlotParams { n: 1 }).unwrap().name(), [7]);
}

#[test]
fn other_items_keep_their_names() {
    delbin::delbin! {
        struct A { size: u8 = 3; body: match size { 3 => u8, _ => i8 }; }
        struct B { kind: u8; body: match kind { 3 => u8, _ => i8 }; }
        struct AOwned { x: u8; }
    }
    struct BOwned(u8);
    assert_eq!((A::SIZE, A::SIZE_, AOwned::SIZE, AOwned_::SIZE, BOwned(1).0), (3, 2, 1, 2, 1));
}
