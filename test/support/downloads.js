import AdmZip from "adm-zip";

export function zip(files) {
  const archive = new AdmZip();
  for (const [name, content] of Object.entries(files)) archive.addFile(name, Buffer.from(content));
  return archive.toBuffer();
}

export const run = (text, properties = "") => `<w:r><w:rPr>${properties}</w:rPr><w:t>${text}</w:t></w:r>`;
export const paragraph = (...runs) => `<w:p>${runs.join("")}</w:p>`;
export const docx = (body) => zip({ "word/document.xml": `<w:document><w:body>${body}</w:body></w:document>` });

export const receipt = (name, login, typed = "There is no student submission text data for this assignment.") =>
  `Name: ${name} (${login})\r\nAssignment: Lab 1\r\n\r\nSubmission Field:\r\n${typed}\r\n\r\nComments:\r\nThere are no student comments for this assignment.\r\n\r\nFiles:\r\n`;

const squashed = (name) => name.normalize("NFD").replace(/\W/g, "").toLowerCase();
const renamed = (students, nameOf) =>
  Object.fromEntries(
    students.flatMap(({ name, files }, i) =>
      Object.entries(files).map(([file, content], k) => [nameOf(name, file, 101 + i, k), content]),
    ),
  );

/** From a list of `{ name, files }` to the files of each platform's download. */
export const LAYOUTS = {
  plain: (students) => renamed(students, (name, file) => `${name}/${file}`),
  canvas: (students) =>
    renamed(
      students,
      (name, file, id, k) =>
        `${squashed(name.split(" ").reverse().join(""))}_${id % 2 ? "" : "LATE_"}${id}_${id}${k}_${file}`,
    ),
  moodle: (students) => renamed(students, (name, file, id) => `${name}_${id}_assignsubmission_file/${file}`),
  flatMoodle: (students) => renamed(students, (name, file, id) => `${name}_${id}_assignsubmission_file_${file}`),
  blackboard: (students) => ({
    ...renamed(students, (_, file, id) => `Lab_1_u_${id}_attempt_2027-01-05-10-00-00_${file}`),
    ...Object.fromEntries(
      students.map(({ name }, i) => [
        `Lab_1_u_${101 + i}_attempt_2027-01-05-10-00-00.txt`,
        receipt(name, `u_${101 + i}`),
      ]),
    ),
  }),
  gradescope: (students) => ({
    ...renamed(students, (_, file, id) => `assignment_7_export/submission_${id}/${file}`),
    "assignment_7_export/submission_metadata.yml": students
      .map(({ name }, i) => `submission_${101 + i}:\n  :submitters:\n  - :name: ${name}\n    :sid: '0${i}'\n`)
      .join(""),
  }),
  classroom: (students) => renamed(students, (name, file) => `lab-1-submissions/lab-1-${squashed(name)}/${file}`),
};
