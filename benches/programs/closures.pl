% The twin of closures.tfl.
double(X, Y) :- Y is 2 * X.
add(X, Y, Z) :- Z is X + Y.
upto(I, N, L) :- ( I > N -> L = [] ; L = [I | T], J is I + 1, upto(J, N, T) ).
work(Sum) :- upto(1, 1000, L), maplist(double, L, M), foldl(add, M, 0, Sum).

round(_).
round(N) :- N > 1, M is N - 1, round(M).
one :- work(_), !.
bench(Rounds, _) :- round(Rounds), one, fail.
bench(_, Answer) :- work(Answer), !.
