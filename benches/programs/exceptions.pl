% The twin of exceptions.tfl.
dive(0, P) :- !, throw(oops(7, P)).
dive(N, P) :- M is N - 1, dive(M, [N | P]).
work(C) :- catch(dive(10, []), oops(C, P), duplicate_term(P, _)).

round(_).
round(N) :- N > 1, M is N - 1, round(M).
one :- work(_), !.
bench(Rounds, _) :- round(Rounds), one, fail.
bench(_, Answer) :- work(Answer), !.
