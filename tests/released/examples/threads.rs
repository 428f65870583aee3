//! Shares one program among threads, extends it in each, and stops a query that would never end.

use std::thread;

use tfl::{Cancel, Error, Limits, Program};

pub fn main() -> Result<(), Error> {
    let program = Program::from_text(
        "size(0).  total(Sizes) :- findall(N, size(N), Sizes).  forever :- forever.",
    )?;
    let cancel = Cancel::default();
    let endless = program
        .query("forever")?
        .limits(Limits::default().memory(64 << 20).cancel(&cancel));
    let endless = thread::spawn(move || endless.first());

    let workers = [1, 2, 3].map(|size| {
        let program = program.clone();
        thread::spawn(move || {
            program
                .extend(&format!("size({size})."))?
                .query("total(Sizes)")?
                .first()
        })
    });
    for worker in workers {
        worker
            .join()
            .expect("the thread does not panic")?
            .inspect(|answer| println!("{answer}"));
    }

    cancel.cancel();
    if let Err(error) = endless.join().expect("the thread does not panic") {
        println!("the endless query ended: {:?}", error.kind());
    }
    Ok(())
}
