// The layout of every PDF. The document arrives as JSON, so nothing in it is ever read as markup.
#let doc = json(bytes(sys.inputs.document))
#let blue = rgb("#17406b")
#let pale = rgb("#f3f6fa")
#let side = 18mm

// With no date, the same figures always give the same bytes.
#set document(title: doc.title, author: doc.sender, date: none)
#set text(font: "Libertinus Serif", size: 14pt, lang: doc.language.split("-").first(), hyphenate: false)
#set text(number-type: "lining", ligatures: false)
#set par(leading: 0.55em, spacing: 0.95em)
#set page(
  paper: if doc.paper == "letter" { "us-letter" } else { doc.paper },
  margin: (x: side, top: 16mm, bottom: 22mm),
  footer: context {
    set text(10pt)
    grid(columns: (1fr, auto), gutter: 1em, doc.footer, counter(page).display("1 / 1", both: true))
  },
)
#show title: set text(26pt)
#show title: set block(above: 18pt, below: 10pt)
#show heading: set text(fill: blue)
#show heading: set block(above: 22pt, below: 11pt)
#show heading.where(level: 1): set text(19pt)
#show heading.where(level: 2): set text(15pt)

// Lets a name or a hash that is wider than the page break.
#let breakable(words) = words.replace(regex("\\S{40}"), found => found.text + "\u{200b}")

#let answers(items) = grid(
  columns: (1fr, 1fr),
  gutter: 9pt,
  inset: 11pt,
  ..items.enumerate().map(((at, (label, figure, remark))) => grid.cell(
    colspan: if at == items.len() - 1 and calc.even(at) { 2 } else { 1 },
    fill: pale,
    stroke: 0.6pt + luma(80),
    {
      set par(spacing: 10pt)
      par(text(15pt, strong(label)))
      par(text(calc.min(27, 400 / calc.max(figure.clusters().len(), 1)) * 1pt, strong(figure)))
      par(text(13pt, remark))
    },
  )),
)

#let listing(item) = {
  let rows = item.rows
  // Figures cannot wrap, so a table of many is set only as large as will fit.
  let fits = (210mm - 2 * side - item.letters.len() * 10pt) / (0.47 * item.letters.sum())
  set text(calc.min(if item.small { 12pt } else { 13pt }, fits), number-width: "tabular")
  let wraps = item.words.filter(at => item.long.at(at))
  block(breakable: rows.len() > 16 or item.small, table(
    columns: item.letters.enumerate().map(((at, letters)) => {
      if at in wraps { 1fr } else if wraps.len() > 0 { letters * 0.52em + 14pt } else { (letters + 1.6) * 1fr }
    }),
    align: (x, y) => if x in item.words { left } else { right } + if y == 0 and item.head.len() > 0 { bottom } else { top },
    inset: (x: 4pt, y: if item.small { 4.5pt } else { 6pt }),
    stroke: (x, y) => (bottom: if y == 0 and item.head.len() > 0 { 1.2pt } else { 0.4pt + luma(150) }),
    ..if item.head.len() > 0 { (table.header(..item.head.map(strong)),) },
    ..rows.enumerate().map(((at, row)) => {
      if at in item.strong { row.map(cell => table.cell(fill: pale, strong(cell))) } else { row }
    }).flatten(),
  ))
}

#if doc.sender != "" or doc.logo != "" {
  block(stroke: (bottom: 2pt + blue), inset: (bottom: 8pt), grid(
    columns: (1fr, auto),
    align: horizon,
    text(17pt, blue, strong(breakable(doc.sender))),
    if doc.logo != "" { pdf.artifact(image(bytes(doc.logo), format: "svg", height: 15mm)) },
  ))
}
#if doc.addressee.len() + doc.reference.len() > 0 {
  grid(
    columns: (3fr, 2fr),
    gutter: 1em,
    align: (left, right),
    ..(doc.addressee, doc.reference).map(lines => par(lines.map(breakable).join(linebreak()))),
  )
}
#title(breakable(doc.title))
#if doc.subtitle != "" { par(doc.subtitle) }

#for (at, item) in doc.blocks.enumerate() {
  if item.kind == "heading" {
    if item.new_page { pagebreak(weak: true) }
    heading(level: item.level, item.text)
  } else if item.kind == "paragraph" {
    // The words between a heading and its table stay on the table's page.
    let leads = doc.blocks.slice(calc.max(at - 1, 0)).map(near => near.kind)
    let words = par(text(if item.small { 12pt } else { 14pt }, item.text))
    if leads.first() == "heading" and leads.at(2, default: "") == "table" { block(sticky: true, words) } else { words }
  } else if item.kind == "notice" {
    block(stroke: 2pt, inset: 11pt, width: 100%, breakable: false, {
      set par(spacing: 9pt)
      par(text(15pt, strong(item.title)))
      par(item.text)
    })
  } else if item.kind == "answers" {
    answers(item.items)
  } else if item.kind == "table" {
    listing(item)
  } else if item.kind == "chart" {
    block(breakable: false, above: 20pt, {
      set par(spacing: 8pt)
      par(strong(item.title))
      par(text(13pt, item.description))
      image(bytes(item.svg), format: "svg", width: 100%, alt: item.title + ". " + item.description)
    })
  }
}
