% The twin of collect.tfl.
work(N) :- findall(R, (between(1, 3000, I), I mod 3 =\= 0, R is I * I mod 1009), L), sort(L, S), length(S, N).

round(_).
round(N) :- N > 1, M is N - 1, round(M).
one :- work(_), !.
bench(Rounds, _) :- round(Rounds), one, fail.
bench(_, Answer) :- work(Answer), !.
