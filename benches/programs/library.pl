% The twin of library.tfl.
upto(I, N, L) :- ( I > N -> L = [] ; L = [I | T], J is I + 1, upto(J, N, T) ).
work(X) :-
    upto(1, 300, L), reverse(L, R), append(L, R, B), length(B, N), N =:= 600,
    once(member(300, B)), once(select(200, B, S)), last(S, 1), nth1(150, S, X).

round(_).
round(N) :- N > 1, M is N - 1, round(M).
one :- work(_), !.
bench(Rounds, _) :- round(Rounds), one, fail.
bench(_, Answer) :- work(Answer), !.
