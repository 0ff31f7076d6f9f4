import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import AdmZip from "adm-zip";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { Directory } from "../../src/grade/hand-ins/directory.ts";
import { readRoster } from "../../src/grade/hand-ins/roster.ts";
import { readSubmission } from "../../src/grade/submission.ts";
import { exercise, grade } from "../../src/index.ts";
import { byName, graded, LATE, RIGHT, row } from "../support/classes.js";
import { scratch } from "../support/cli.js";
import { LONG, seeded } from "../support/depth.js";
import { docx, LAYOUTS, paragraph, receipt, run, zip } from "../support/downloads.js";

const NAMES = ["Student One", "Zoë Two", "Student Three", "Student O'Four"];
const fileWith = (content, name = "roster.txt") => join(scratch({ [name]: content }), name);
const rosterOf = (...names) => fileWith(names.join("\n"));

function read(files, more) {
  const [notes, doubts] = [[], []];
  const source = {
    parts: [{ name: "", path: scratch(files) }],
    megabytes: 1,
    excluded: [],
    starter: [],
    written: true,
  };
  const found = readSubmission(
    { ...source, notes: [], doubts: [], ...more },
    (text) => notes.push(text),
    (text) => doubts.push(text),
  );
  return { files: Object.fromEntries(found.map(({ name, content }) => [name, `${content}`])), doubts };
}

test("the same class in each layout, as a folder or a zip file, gives the same grades", LONG, async () => {
  const work = fc.constantFrom(
    { "run.trace": RIGHT, "notes.md": "My notes" },
    { "a.trace": RIGHT, "b.trace": LATE },
    { "my_work.zip": zip({ "out/run.trace": LATE, "__MACOSX/out/._run.trace": "x" }) },
    { "run.trace": RIGHT, "more.rar": "Rar!\x1a\x07" },
  );
  const roster = rosterOf(...NAMES);
  const property = fc.asyncProperty(
    fc.shuffledSubarray(NAMES, { minLength: 2 }),
    fc.array(work, { minLength: 4, maxLength: 4 }),
    fc.nat(127),
    async (names, works, zipped) => {
      const students = names.map((name, i) => ({ name, files: works[i] }));
      const results = [];
      for (const [i, layout] of Object.values(LAYOUTS).entries()) {
        const files = layout(students);
        const path = (zipped >> i) & 1 ? fileWith(zip(files), "class.zip") : scratch(files);
        const { grades } = await grade(path, scratch(), { roster, jobs: 1 });
        results.push(grades.map(({ student, score, status }) => `${student} ${score} ${status}`).sort());
      }
      expect(results[0].filter((line) => /graded|review/.test(line))).toHaveLength(names.length);
      expect(results[0]).toHaveLength(NAMES.length);
      for (const result of results) expect(result).toEqual(results[0]);
    },
  );
  await fc.assert(property, seeded(3));
});

describe("archives", () => {
  const central = (archive) => archive.indexOf("PK\x01\x02");
  const patched = (archive, edit) => {
    edit(archive, central(archive));
    return archive;
  };

  test("real bytes and files count, whatever is declared and however they are nested", () => {
    const bomb = () => zip({ "a.trace": Buffer.alloc(2e6, "a") });
    const lying = patched(bomb(), (bytes, at) => [22, at + 24].map((place) => bytes.writeUInt32LE(10, place)));
    const halves = zip({ a: Buffer.alloc(6e5, "a"), b: Buffer.alloc(6e5, "b") });
    for (const content of [bomb(), lying, halves, zip({ "in.zip": bomb() }), docx("a".repeat(2e6))])
      expect(() => read({ "work.zip": content })).toThrow("limit of 1 MB");
    expect(() => read({ "run.trace.gz": gzipSync(Buffer.alloc(2e6, "a")) })).toThrow("limit of 1 MB");
    const many = zip(Object.fromEntries(Array.from({ length: 5001 }, (_, i) => [`${i}`, ""])));
    expect(() => read({ "work.zip": many })).toThrow("more than 5000 files");
  });

  test("whatever may be work and is not read is a doubt, or alone makes the submission unreadable", () => {
    const fine = () => zip({ "b.trace": RIGHT });
    const cases = [
      ["a.zip", patched(fine(), (bytes, at) => bytes.writeUInt16LE(1, at + 8)), "encrypted"],
      ["a.zip", patched(fine(), (bytes, at) => bytes.writeUInt16LE(14, at + 10)), "method"],
      ["a.zip", patched(fine(), (bytes, at) => bytes.writeUInt32LE(7, at + 16)), "damaged"],
      ["a.zip", patched(fine(), (bytes, at) => bytes.writeUInt32LE(0xa1ff0000, at + 38)), "is a link"],
      ["a.zip", fine().subarray(0, 60), "damaged"],
      ["a.zip", zip({ "b.zip": zip({ "c.zip": zip({ "d.zip": fine() }) }) }), "3 deep"],
      ["a.gz", gzipSync(fine()), "only zip"],
      ["a.7z", "7z", "only zip"],
      ["a.tar.gz", "x", "only zip"],
      ["a.docx", Buffer.alloc(9), "encrypted or damaged"],
      ["a.docx", docx("<w:p>"), "damaged"],
      ["a.docx", docx("<w:drawing/>"), "picture"],
      ["a.docx", docx(paragraph(run("C1,1", "<w:strike/>"))), "struck out"],
      [".out/run.claims", "x", "hidden"],
      ["other.trace.bak", "x", "backup"],
    ];
    for (const [name, content, why] of cases) {
      expect(read({ "run.trace": RIGHT, [name]: content }).doubts).toEqual([expect.stringContaining(why)]);
      expect(() => read({ [name]: content })).toThrow(why);
    }
    const clutter = { "run.trace~": "x", ".git/x.log": "x", ".gitignore": "x", "lib.jar": fine() };
    expect(read({ "run.trace": RIGHT, ...clutter }).doubts).toEqual([]);
  });

  test("names that lead out of an archive are only labels", async () => {
    const archive = new AdmZip();
    archive.addFile("x", Buffer.from(RIGHT)).entryName = "../../up/run.trace";
    archive.addFile("y", Buffer.from(LATE)).entryName = "/top\\run.trace";
    const root = scratch({ "a/b/class.zip": archive.toBuffer() });
    expect(archive.toBuffer().includes("../../up")).toBe(true);
    const grades = byName(await grade(join(root, "a/b/class.zip"), join(root, "a/b/out")));
    expect(grades).toMatchObject({ up: { score: 100 }, top: { score: 50 } });
    const outside = readdirSync(root, { recursive: true }).filter((name) => !name.startsWith(join("a/b/out")));
    expect(outside).toHaveLength(3);
  });

  test("a Word document keeps its paragraphs, cells, subscripts and equations", () => {
    const cells = (...texts) => `<w:tr>${texts.map((text) => `<w:tc>${paragraph(run(text))}</w:tc>`).join("")}</w:tr>`;
    const math = (text) => `<m:r><m:t>${text}</m:t></m:r>`;
    const body = [
      paragraph(
        '<w:pPr><w:tabs><w:tab w:val="left"/></w:tabs></w:pPr>',
        run("Zoë &amp; C"),
        run("1,2", '<w:vertAlign w:val="subscript"/>'),
      ),
      `<w:tbl>${cells("a", "", "b")}</w:tbl>`,
      paragraph(
        `<m:d><m:e><m:sSub><m:e>${math("C")}</m:e><m:sub>${math("2,1")}</m:sub></m:sSub></m:e></m:d>`,
        `<w:del>${run("x")}</w:del>`,
      ),
    ];
    expect(read({ "a.docx": docx(body.join("")) })).toEqual({
      files: { "a.docx": "Zoë & C1,2\na\t\tb\n(C2,1)\n" },
      doubts: [],
    });
  });
});

describe("students", () => {
  test("names match in any order and spelling, and never by a guess", () => {
    const names = ["Zoë Müller", "Student Middle One", "Two Three", "Three Two", "student-1", "student-12"];
    const directory = new Directory(names.map((name) => ({ name })));
    const found = (file) => directory.findIn(file).students.map(({ name }) => name);
    for (const file of ["mullerzoe.txt", "hw2 MUELLER, Zoe (1).txt", "Zoë_Müller".normalize("NFD")])
      expect(found(file)).toEqual(["Zoë Müller"]);
    expect(directory.findIn("One Student.txt")).toMatchObject({ students: [{ name: names[1] }], partly: true });
    expect(found("twothree.txt")).toHaveLength(2);
    expect(found("student-1_2.txt")).toEqual(["student-1"]);
    expect(found("student-123.txt")).toEqual([]);
  });

  test("each platform's CSV is a roster", async () => {
    const rosters = [
      [
        'Student,ID,SIS User ID,SIS Login ID,Section\n  Points Possible,,,,\n"One, Student",7,s1,one,A\n"Student, Test",8,,x,A',
        { name: "One, Student", canvasId: "7" },
      ],
      [
        '\ufeffIdentifier,"Full name","Email address"\n"Participant 7","Student One",one@example.edu',
        { name: "Student One", moodleId: "7" },
      ],
      [
        Buffer.from('\ufeff"Last Name"\t"First Name"\t"Username"\nOne\tStudent\tone', "utf16le"),
        { name: "Student One", login: "one" },
      ],
      ["identifier,github_username,github_id,name\nStudent One,s1,5,", { name: "Student One", login: "s1" }],
      ["One, Student\r\n", { name: "One, Student" }],
      ["Student One <one@example.edu>", { name: "Student One", email: "one@example.edu" }],
    ];
    for (const [text, person] of rosters) expect(await readRoster(fileWith(text))).toMatchObject([person]);
  });

  test("namesakes and strangers go to review, and only graded rows are imported", async () => {
    const files = {
      "onestudent_1_11_run.trace": RIGHT,
      "twostudent_2_12_run.trace": RIGHT,
      "twostudent_3_13_run.trace": RIGHT,
      "stranger_4_14_run.trace": RIGHT,
    };
    const out = scratch();
    const roster = rosterOf("Student One", "Student Two", "=Absent");
    expect(byName(await grade(scratch(files), out, { roster }))).toMatchObject({
      onestudent_1: { student: "Student One", status: "graded" },
      twostudent_2: row(100, "review", "the same student"),
      twostudent_3: row(100, "review", "the same student"),
      stranger_4: row(100, "review", "no student"),
      "Student Two": row(0, "missing", "may be"),
    });
    expect(readFileSync(join(out, "canvas.csv"), "utf8").trim().split("\n").sort()).toEqual([
      "'=Absent,,,,,",
      "Points Possible,,,,,100",
      "Student One,1,,,,100",
      "Student Two,,,,,",
      "Student,ID,SIS User ID,SIS Login ID,Section,Cutline",
      "stranger,4,,,,",
    ]);
  });

  test("the latest resubmission is graded, and reviewed if nothing says which it is", LONG, async () => {
    const files = {
      "Lab_one_attempt_2027-01-05-10-00-00_old.trace": LATE,
      "Lab_one_attempt_2027-01-06-09-00-00.txt": receipt("Student One", "one"),
      "Lab_one_attempt_2027-01-06-09-00-00_new.trace": RIGHT,
      "Zoe Two.trace": LATE,
      "Zoe Two (2).trace": RIGHT,
      "Student Three.trace": RIGHT,
      "three_student_final.trace": RIGHT,
    };
    const out = scratch();
    const { grades } = await grade(scratch(files), out, { roster: rosterOf(...NAMES.slice(0, 3)) });
    expect(grades.map(({ student, score, status }) => `${student} ${score} ${status}`).sort()).toEqual([
      "Student One 100 graded",
      "Student Three 100 review",
      "Zoë Two 100 graded",
    ]);
    expect(readFileSync(join(out, "feedback/one.html"), "utf8")).toContain("the latest submission was graded");
  });

  test("exercises find their students in a download, in typed text and from Gradescope's metadata", LONG, async () => {
    const exercises = scratch();
    const { students } = await exercise(exercises, { students: NAMES.slice(0, 2), questions: ["useless"] });
    const [one, two] = students.map(({ file }) => readFileSync(join(exercises, "keys", `${file}.txt`), "utf8"));
    const out = scratch();
    const files = {
      "One Student_5_assignsubmission_onlinetext/onlinetext.html": one.replace(/.+/g, "<p>$&</p>"),
      "Zoe Two_6_assignsubmission_file_/a.docx": docx(two.replace(/.+/g, (line) => paragraph(run(line)))),
    };
    const { grades } = await grade(scratch(files), out, { exercises });
    const full = (student) => ({ student, status: "graded", score: grades[0].maxScore });
    expect(grades).toMatchObject([full("Student One"), full("Zoë Two")]);
    expect(readFileSync(join(out, "moodle.csv"), "utf8")).toContain(`Participant 6,Zoë Two,,${grades[0].maxScore},\n`);
    expect(existsSync(join(out, "canvas.csv"))).toBe(false);

    const single = async (...names) => {
      const metadata = JSON.stringify({ users: names.map((name) => ({ name })) });
      const root = scratch({ "submission/answers.txt": two, "submission_metadata.json": metadata });
      return (await grade(join(root, "submission"), scratch(), { exercises, single: true })).grades;
    };
    expect(await single("Two, Zoe")).toMatchObject([full("Zoë Two")]);
    expect(await single("Zoe Two", "Student One")).toMatchObject([row(0, "unreadable", "2 students")]);
  });

  test("plain names with numbers in them are not taken for Canvas's", LONG, async () => {
    const files = { "hw_2027_10_one.trace": RIGHT, "hw_2027_10_two.trace": LATE };
    expect(Object.keys(await graded(files))).toEqual(Object.keys(files));
  });

  test("starter files are left out, whatever their names and line endings", LONG, async () => {
    const starter = scratch({ "examples/example.trace": RIGHT });
    const copy = RIGHT.replaceAll("\n", "\r\n");
    const files = { "idle/renamed.trace": copy, "busy.zip": zip({ "example.trace": copy, "run.trace": LATE }) };
    expect(await graded(files, { starter })).toMatchObject({
      idle: row(0, "empty", "everyone was given"),
      "busy.zip": { score: 50, status: "graded" },
    });
  });
});

test.each(["sep=,", "Class list,,\n,,"])("a roster may have %j above its headings", async (title) => {
  const people = await readRoster(fileWith(`${title}\nName,Email,Section\n" One, Student ",one@example.org,A\n`));
  expect(people).toMatchObject([{ name: "One, Student", email: "one@example.org" }]);
});

test.each([
  "First Name,Last Name,SID,Email,Role\nStudent,One,1,one@example.org,Student\nHelper,Two,,two@example.org,TA\n",
  "LastName,FirstName,ID,SIS User ID,Section\nOne,Student,101,1,A\nStudent,Test,102,,A\n",
])("staff and Canvas's test student are not on the roster of %j", async (text) => {
  expect(await readRoster(fileWith(text))).toMatchObject([{ name: "Student One" }]);
});
