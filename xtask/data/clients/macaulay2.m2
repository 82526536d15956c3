-- M2 --script macaulay2.m2 list               prints the jobs, one on a line
-- M2 --script macaulay2.m2 FOLDER JOB...      runs one on FOLDER/csdp, and prints a verdict for each of its tests

words = drop(scriptCommandLine, 1)
needsPackage("SemidefiniteProgramming", LoadDocumentation => true)
needsPackage("SumsOfSquares", LoadDocumentation => true)

if words == {"list"} then (
    for name in {"SemidefiniteProgramming", "SumsOfSquares"} do (
        inputs := tests name;
        -- `check` skips these, and would count them as passed.
        for k in sort keys inputs do if not match("no-check-flag", code inputs#k) then
            print("check " | name | " " | toString k));
    for name in {"optimize", "solveSOS", "sosdecTernary", "sosInIdeal", "lowerBound"} do
        print("checkSolver " | name);
    exit 0)

-- Macaulay2 prefers a csdp of its own, and passes over one that fails its trial problem.
program = value SemidefiniteProgramming#"private dictionary"#"csdpProgram"
if program === null or program#"path" != words#0 | "/" then error "Macaulay2 chose another csdp"
-- The trial problem is no part of the job.
(words#0 | "/codes") << "" << close

setRandomSeed 1
verdicts = if words#1 == "check" then (check(value words#3, words#2); {true}) else checkSolver("CSDP", words#2)
for verdict in verdicts do print("verdict " | toString verdict)
