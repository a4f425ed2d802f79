"""Each kind of export, in other words and layouts. The minutes are worked out by hand."""

import shlex

import pytest

from tests.client.files.conftest import minutes_of, tools_of

TIMES = {
    "for 100 pieces": ("order,qty,time (min/100)\nA,250,8", {"A": 20}),
    "for 1,000 pieces": ('order,qty,"Run min per 1,000 pcs"\nA,250,8', {"A": 2}),
    "for a thousand": ("order,qty,setup (h),Run Hrs/M\nA,500,1,20", {"A": 11}),
    "je Stück": ("Auftrag;Menge;Zeit je Stück in min\nA;4;2,5", {"A": 10}),
    "per order": ("order,qty,Minutes per order\nA,4,30", {"A": 30}),
    "only a total": ("order,qty,Total time (min)\nA,4,30", {"A": 30}),
    "answered": ("order,qty,Planned time\nA,4,30 -- --time-per order", {"A": 30}),
    "answered with N": ("order,qty,time\nA,40,30 -- --time-per 10", {"A": 120}),
    "cavities": ("order,qty,Cycle time (min),Cavities\nA,10,2,4\nB,8,1,", {"A": 6, "B": 8}),
    "empreintes": ("OF;Quantité;Temps de cycle (min);Nb empreintes\nA;80;0,5;8", {"A": 5}),
    "per piece beside a batch": ("order,qty,time per piece,batch size\nA,10,2,5", {"A": 20}),
    "per batch": ("order,qty,time per batch,batch size\nA,10,2,5", {"A": 4}),
    "a batch that the total confirms": (
        "order,qty,run time,batch size,total time\nA,10,2,5,4\nB,30,3,10,9",
        {"A": 4, "B": 9},
    ),
    "a batch that the total rules out": (
        "order,qty,run time,batch size,total time\nA,10,2,5,20\nB,30,3,10,90",
        {"A": 20, "B": 90},
    ),
    "Basismenge": ("Auftrag;Menge;Maschinenzeit;Basismenge\nA;50;12;100", {"A": 6}),
    "a basis on each row": (
        "order,qty,time,Time basis\nA,5,2,piece\nB,5,2,per order\nC,500,2,100",
        {"A": 10, "B": 2, "C": 10},
    ),
    "a fixed time": ("order,qty,time,Fixed time\nA,5,2,12\nB,1,1,0", {"A": 22, "B": 1}),
    "pasadas": ("Pedido;Cantidad;Tiempo (min);Pasadas\nA;5;2;3", {"A": 30}),
    "pcs/h": ("order,qty,Rate (pcs/h)\nA,30,120", {"A": 15}),
    "parts per hour": ("job,qty,Parts per hour,setup (min)\nA,30,120,5", {"A": 20}),
    "Stück/h": ("Auftrag;Menge;Stück/h\nA;30;120", {"A": 15}),
    "pièces/heure": ("OF;Qté;Cadence (pièces/heure)\nA;30;120", {"A": 15}),
    "shots and cavities": ("order,qty,Shots per hour,Cavities\nA,120,60,4", {"A": 30}),
    "a rate by flag": (
        "order,qty,Speed\nA,30,120 -- --column time=Speed --unit time=pcs/h",
        {"A": 15},
    ),
    "one column of units": (
        "order,qty,setup,time,unit\nA,2,1,0.5,h\nB,2,5,3,min",
        {"A": 120, "B": 11},
    ),
    "units under an unknown header": (
        "order,qty,time,Maß\nA,2,30,Sek\nB,2,1,Std",
        {"A": 1, "B": 120},
    ),
    "rates in a column of units": (
        "order,qty,time,uom\nA,20,40,pcs/h\nB,200,3,min/100",
        {"A": 30, "B": 6},
    ),
    "a unit's word by flag": (
        "order,qty,time,time unit\nA,100,5,HM -- --unit HM=min/100",
        {"A": 5},
    ),
    "snake case": ("order,qty,run_min,setup_sec\nA,2,3,120", {"A": 8}),
    "words": (
        "order,qty,time (min)\nA,1,1 Std. 30 Min.\nB,1,1h30\nC,2,PT1M30S\nD,1,2 hours 5 minutes",
        {"A": 90, "B": 90, "C": 3, "D": 125},
    ),
    "a clock by flag": ("order,qty,time\nA,2,4:30 -- --unit time=mm:ss", {"A": 9}),
    "dozens in a column": ("order,qty,UoM,time\nA,2,Dozens,1\nB,2,Units,1", {"A": 24, "B": 2}),
    "dozens in the header": ("order,qty (dozen),time\nA,2,1", {"A": 24}),
    "dozens in the cell": ("order,qty,time\nA,2 doz,1", {"A": 24}),
    "thousands": ("order,qty (1000s),time\nA,2,0.01", {"A": 20}),
    "boxes": ("order,qty,unit,time\nA,2,Box,1 -- --unit Box=24", {"A": 48}),
    "start and end in hours": (
        "order,qty,duration,start,end\nA,10,1.5,06:00,07:30\nB,4,2,23:00,01:00",
        {"A": 90, "B": 120},
    ),
    "a total with the setup": (
        "order,qty,setup,run time,total time\nA,10,5,30,35\nB,4,10,8,18",
        {"A": 35, "B": 18},
    ),
    "one setup, as the total shows": (
        "order,op,qty,setup,time,Order minutes\nA,10,10,5,1,35\nA,20,10,5,2,35\nB,10,2,5,1,7",
        {"A": 35, "B": 7},
    ),
    "setups answered": (
        "order,op,qty,setup,time\nA,1,1,5,1\nA,2,1,5,2 -- --setup-per operation",
        {"A": 13},
    ),
    "times side by side": (
        "order,qty,Tool 1,Time 1,Tool 2,Time 2\nA,2,T,1,U,2\nB,2,U,4,,",
        {"A": 6, "B": 8},
    ),
    "times added up": (
        'order,qty,time,Handling time\nA,2,1,2 -- --column "time=time + Handling time"',
        {"A": 6},
    ),
    "a machine to each column": (
        "job,M1,M2,M3\nA,1,2,3\nB,4,,6 -- --column time=B:D",
        {"A": 6, "B": 10},
    ),
    "one time for its tools": (
        "order,qty,op,tool,time\nA,2,10,T,3\nA,2,10,U,3\nA,2,20,T,1 -- --repeated-times once",
        {"A": 8},
    ),
    "a header in two rows": ("Order,Qty,Time (min),\n,,Setup,Run\nA,2,5,3", {"A": 11}),
}

ROWS = {
    "états": (
        "OF;État;Qté;Temps\nA;Terminé;1;1\nB;En cours;1;2\nC;Annulé;1;3\nD;;1;4",
        {"B": 2, "D": 4},
    ),
    "SAP's codes": (
        "Order,System Status,Qty,Time\nA,REL  CNF  DLV,1,1\nB,REL PCNF PRT,1,2\nC,TECO PRC,1,3",
        {"B": 2},
    ),
    "a status by flag": (
        "order,status,qty,time\nA,Held,1,1\nB,Open,1,2 -- --status held=closed",
        {"B": 2},
    ),
    "a mark": ("order,qty,time,Completed\nA,1,1,yes\nB,1,2,no", {"B": 2}),
    "a date of completion": ("order,qty,time,Completed on\nA,1,1,2027-01-05\nB,1,2,", {"B": 2}),
    "a count under Completed": ("order,qty,time,Completed\nA,10,1,4\nB,5,2,5", {"A": 6}),
    "a share made": ('order,qty,time,% done\nA,10,1,40 -- --column "made=% done"', {"A": 6}),
    "operations that are done": (
        "order,op,status,qty,time\nA,10,Done,5,1\nA,20,Open,5,2",
        {"A": 10},
    ),
    "a status on the first row": (
        "order,status,qty,op,time\nA,Closed,5,10,1\n,,,20,2\nB,Open,2,10,1\n,,,20,2",
        {"B": 6},
    ),
    "Restmenge": ("Auftrag;Menge;Restmenge;Zeit\nA;10;4;2\nB;10;0;2", {"A": 8}),
    "part of a whole order's time": ("order,qty,produced,time per order\nA,10,4,50", {"A": 30}),
    "groups": (
        "order,product,qty,time\nMill 1 (2),,15,3\nA,Gear,5,1\nB,Hub,10,2\nSaw (1),,2,4\nC,Pin,2,4",
        {"A": 5, "B": 20, "C": 8},
    ),
    "groups by status": ("order,qty,time\nDone (1),5,1\nA,5,1\nReady (1),2,4\nC,2,4", {"C": 8}),
    "an id with brackets": ("order,qty,time\nA (2),5,1\nB,2,4", {"A (2)": 5, "B": 8}),
    "totals in French": (
        "OF;Qté;Temps\nA1;1;1\nA2;2;2\nSous-total S9;3;3\nTotal général;3;3",
        {"A1": 1, "A2": 4},
    ),
    "totals in unknown words": ("order,qty,time\nA1,1,1\nA2,2,2\nRazem,3,3", {"A1": 1, "A2": 4}),
    "totals with no label": ("order,qty,time\nA1,1,1\nA2,2,2\n,3,3", {"A1": 1, "A2": 4}),
    "an order that equals a sum": (
        "order,qty,time\nA1,1,1\nA2,2,2\nA3,3,3",
        {"A1": 1, "A2": 4, "A3": 9},
    ),
    "headings": ("order,qty,time\nMilling\nA1,1,1\nTurning cell\nA2,2,2", {"A1": 1, "A2": 4}),
    "pages": (
        "Offene Aufträge;;Seite 1\nAuftrag;Menge;Zeit\nA1;1;1\nGedruckt am 1.3.2027;;Werk Nord\n"
        "Offene Aufträge;;Seite 2\nAuftrag;Menge;Zeit\nA2;2;2",
        {"A1": 1, "A2": 4},
    ),
    "an order for each line": (
        'order,item,qty,time\nS,Gear,1,1\nS,Hub,2,2 -- --column "order=order + item"',
        {"S / Gear": 1, "S / Hub": 4},
    ),
}

PROGRAMS = {
    "ERPNext work orders": (
        "ID,Item To Manufacture,Qty To Manufacture,Manufactured Qty,Status,Stock UOM,"
        "Operation (Operations),Time (Operations),Batch Size (Operations)\n"
        "W1,Gear,10,0,Not Started,Nos,Mill,40,1\n,,,,,,Drill,20,1\n"
        "W2,Hub,5,5,Completed,Nos,Mill,9,1",
        {"W1": 60},
    ),
    "Odoo manufacturing orders": (
        "Reference,Product,Quantity To Produce,Product Unit of Measure,State,Deadline,"
        "Work Orders/Work Order,Work Orders/Work Center,Work Orders/Expected Duration,"
        "Work Orders/Real Duration\n"
        "MO/1,Desk,4,Units,Confirmed,,Cut,Saw,50,0\n,,,,,,Glue,Bench,30,0\n"
        "MO/2,Desk,1,Units,Done,,Cut,Saw,20,22",
        {"MO/1": 80},
    ),
    "Odoo work orders": (
        "Work Order,Manufacturing Order,Work Center,Original Production Quantity,"
        "Expected Duration,Status\nCut,MO/1,Saw,4,50,Finished\nGlue,MO/1,Bench,4,30,Ready",
        {"MO/1": 30},
    ),
    "SAP's labels": (
        "Order,Activity,Work center,Operation Quantity (MEINH),Confirmed yield (MEINH),"
        "Base Quantity,Standard value 1 (VGE01),Standard value 2 (VGE02)\n"
        "1001,0010,M1,200,100,100,20,45\n1001,0020,M2,200,0,100,20,10",
        {"1001": 105},
    ),
    "Business Central": (
        "Status,Prod. Order No.,Operation No.,Type,No.,Input Quantity,Setup Time,"
        "Setup Time Unit of Meas. Code,Run Time,Run Time Unit of Meas. Code,Wait Time,"
        "Wait Time Unit of Meas. Code,Lot Size\n"
        "Released,101,10,Machine Center,110,20,10,MINUTES,1,HOURS,2,DAYS,10\n"
        "Released,101,20,Machine Center,120,20,10,MINUTES,3,MINUTES,0,DAYS,0",
        {"101": 200},
    ),
    "Supply Chain Management": (
        "ProdId,ProdStatus,QtySched,OprNum,SetupTime,ProcessTime,ProcessPerQty\n"
        "P1,StartedUp,20,10,0.5,1,10\nP2,Ended,20,10,0.5,1,10",
        {"P1": 150},
    ),
    "frePPLe": (
        "name,item,quantity,status\nD1,chair,10,open\nD2,chair,5,closed\n"
        "/name,item,duration,duration per unit\nSaw,chair,00:10:00,00:02:00\nSand,chair,600,60",
        {"D1": 50},
    ),
    "Italian": (
        "Ordine di produzione;Quantità;Tempo ciclo (min);Tempo di attrezzaggio (ore)\nA;4;2,5;0,5",
        {"A": 40},
    ),
    "Spanish": (
        "Nº Orden de fabricación;Cantidad;Tiempo por pieza (min);Preparación (min)\nA;4;2,5;5",
        {"A": 15},
    ),
}

TABLES = {
    "routings first": (
        "Part No,Op,Setup,Cycle time\nGear,10,5,1\nGear,20,5,2\n/Job,Item,Qty\nA,Gear,10",
        {"A": 40},
    ),
    "operations by order": (
        "order,qty,status\n007,10,Open\n8,1,Closed\n/order,op,time\n7,10,1\n7,20,2\n9,10,1",
        {"007": 30},
    ),
    "by a routing's number": (
        "order,qty,routing\nA,2,R1\n/Routing No.,Operation No.,Run Time\nR1,10,3\nR2,10,9",
        {"A": 6},
    ),
    "a product named once": (
        "order,product,qty\nA,Gear,2\n/product,op,time\nGear,10,1\n,20,2",
        {"A": 6},
    ),
    "no order ids": (
        "product,demand\nGear,2\nHub,1\n/product,time\nGear,3\nHub,4",
        {"Gear": 6, "Hub": 4},
    ),
    "two weeks": ("order,qty,time (min)\nA,1,1\n/order,qty,time (h)\nB,1,1", {"A": 1, "B": 60}),
    "through a table of routings": (
        "order,product,qty\nA,1,2\n/routing,op,time\n1,10,9\n2,10,3\n/product,routing\n1,2\n2,1",
        {"A": 6},
    ),
    "revisions": (
        "order,part,rev,qty\nA,Gear,B,2\n/part,rev,op,time\nGear,A,10,9\nGear,B,10,3",
        {"A": 6},
    ),
    "one of two machines": (
        "order,part,qty\nA,Gear,2\n/part,operation_sequence,machine,setup,time\n"
        "Gear,1,M1,5,3\nGear,1,M2,8,4\nGear,2,M3,1,1 -- --repeated-times once",
        {"A": 19},
    ),
    "a setup for each batch": (
        "product,units,batch_size\nGear,25,10\n/product,run_min_per_unit,setup_min_per_batch\n"
        "Gear,2,5",
        {"Gear": 65},
    ),
    "a closed order needs no routing": (
        "order,product,qty,status\nA,Gear,2,Open\nB,Cam,1,Closed\n/product,time\nGear,3",
        {"A": 6},
    ),
}


@pytest.mark.parametrize(
    ("text", "minutes"),
    [
        pytest.param(*case, id=name)
        for kind in (TIMES, ROWS, PROGRAMS, TABLES)
        for name, case in kind.items()
    ],
)
def test_minutes(shown, text, minutes):
    assert minutes_of(shown(text)) == pytest.approx(minutes)


TOOLS = {
    "semicolons": ('order,time,tool\nA,1,"T1; T2"\nB,1,T3', {"A": "T1 T2", "B": "T3"}),
    "plus signs": ("Auftrag;Zeit;Werkzeug\nA;1;W1+W2\nB;1;W2", {"A": "W1 W2", "B": "W2"}),
    "slashes": ("order,time,tools\nA,1,T1/T2\nB,1,T3", {"A": "T1 T2", "B": "T3"}),
    "spaces": ("order,time,tools\nA,1,T1 T2\nB,1,T3", {"A": "T1 T2", "B": "T3"}),
    "line breaks": ('order,time,tool\nA,1,"Tap\nDrill"', {"A": "Drill Tap"}),
    "a program's list": (
        "order;time;tools\nA;1;['T1', 'T2']\nB;1;['T3']",
        {"A": "T1 T2", "B": "T3"},
    ),
    "a decimal comma": ("order;time;tool\nA;1;Bohrer8,5", {"A": "Bohrer8,5"}),
    "a fraction": ("order;time;tool\nA;1;Tap1/4", {"A": "Tap1/4"}),
    "one, by flag": ("order;time;tool\nA;1;Mill,long -- --tool-separator none", {"A": "Mill,long"}),
    "numbered": ("OF;Temps;Outil 1;Outil 2\nA;1;T1;T2\nB;1;T2;-", {"A": "T1 T2", "B": "T2"}),
    "lettered": ("order,time,Tool A,Tool B\nA,1,T1,T2", {"A": "T1 T2"}),
    "ones and zeros": ("job,time,T1,T2,T3\nA,1,1,0,1\nB,1,0,1,0", {"A": "T1 T3", "B": "T2"}),
    "named marks": ("job,time,Drill,Tap,Ream\nA,1,x,x,\nB,1,,,x", {"A": "Drill Tap", "B": "Ream"}),
    "yes and no are no matrix": (
        "job,time,Rush,Export\nA,1,yes,no\nB,1,no,yes",
        {"A": "", "B": ""},
    ),
    "below one time": (
        "order,qty,time,tool\nA,1,1,T1\n,,,T2\nB,1,2,T3\n,,,T1",
        {"A": "T1 T2", "B": "T1 T3"},
    ),
    "sets under an unknown header": (
        "job,time,TL\nA,1,7\nB,1,8\n/TL,tools\n7,T1;T2\n8,T2;T3\n9,T4",
        {"A": "T1 T2", "B": "T2 T3"},
    ),
    "sets in the tool column": (
        "job,time,tool\nA,1,K1\nB,1,T9\n/Kit,Tool 1,Tool 2\nK1,T1,T2",
        {"A": "T1 T2", "B": "T9"},
    ),
    "by product": (
        "job,part,time\nA,Gear,1\nB,Hub,1\n/part,tool\nGear,T1\nGear,T2\nCam,T3",
        {"A": "T1 T2", "B": ""},
    ),
    "a column for each product": (
        "job,part,time\nA,Gear,1\nB,Hub,1\n/tool,Gear,Hub\nT1,x,\nT2,x,x",
        {"A": "T1 T2", "B": "T2"},
    ),
}


@pytest.mark.parametrize(("text", "tools"), TOOLS.values(), ids=TOOLS)
def test_tools(shown, text, tools):
    problem = shown(text)
    assert tools_of(problem) == tools
    assert set(minutes_of(problem).values()) <= {1, 2}


def test_sizes_come_from_a_table_of_tools(shown):
    problem = shown("job,time,tools\nA,1,T1;T2\n/Tool,Description,Slots\nT1,Mill,3\nT9,Tap,2")
    assert {tool.id: tool.slots for tool in problem.tools if tool.HasField("slots")} == {"T1": 3}


def test_a_deviation_follows_its_time(shown):
    text = "order,qty,time,deviation,Fixed time,base qty\nA,50,10,4,0,100\nA,50,6,2,1,1"
    [order] = shown(text).orders
    assert [(one.deviation, one.fixed_deviation) for one in order.operations] == [(0.04, 0), (0, 2)]


# Each with words of the question, and flags that answer it.
QUESTIONS = [
    ("order,qty,time,statut\nA,1,1,Ferme\nB,1,1,Fermé", '"Ferme" still', "--status Ferme=open"),
    ("job,part,qty\nA,P,1\n/part,rev,time\nP,1,2\nP,2,3", "follow any", "--ignore-column rev"),
    ("job,part,qty\nA,P,1\nB,Q,1\n/part,time\nP,2", "no operations", "--status unrouted=closed"),
    ("job,Typ,qty\nA,P,1\n/Typ,time\nP,2", 'product="Typ"', "--column product=Typ"),
    ("job,Typ,qty\nA,P,1\n/Typ,tool,time\nP,T,2", 'product="Typ"', "--column product=Typ"),
    ("order,qty,Planned hours\nA,4,30", "or for the whole order?", "--time-per order"),
    ("order,qty,cycle time,batch size\nA,4,3,2", "for this many pieces?", "--time-per piece"),
    ("order,qty,run time,total time\nA,4,3,50", "does not follow", "--time-per piece"),
    (
        "order,qty,time per piece,start,end\nA,4,30,06:00,06:30",
        "does not agree",
        "--time-per order",
    ),
    ("order,op,qty,setup,time\nA,1,1,5,1\nA,2,1,5,2", "on each, or once?", "--setup-per order"),
    (
        "order,qty,op,tool,time\nA,2,10,T,3\nA,2,10,U,3",
        "each of the tools",
        "--repeated-times each",
    ),
    ("job,op,machine,time\nA,1,M1,3\nA,1,M2,4", "on one of them?", "--repeated-times once"),
    ("order,qty,time,Handling time\nA,2,1,2", "more time?", "--ignore-column 'Handling time'"),
    ("order,qty,time,Efficiency\nA,2,1,85%", "change the times?", "--ignore-column Efficiency"),
    ("order,qty,time,Bends per part\nA,2,1,4", "the repeats?", "--column 'repeats=Bends per part'"),
    ("order,qty,time,Qty booked\nA,2,1,1", "how much is left?", "--column 'made=Qty booked'"),
    ("order,cycle time,Aantal\nA,2,10", "the quantity?", "--column quantity=Aantal"),
    ("order,qty,time,Stage\nA,1,1,Cancelled\nB,1,1,Open", "the status?", "--column status=Stage"),
    ("order,qty,time,status\nA,1,1,On hold", "still to be run?", "--status 'on hold=open'"),
    (
        "order,qty,time,tool,Backup tool\nA,1,1,T,U",
        "another tool?",
        "--ignore-column 'Backup tool'",
    ),
    ("order;qty;time;tool\nA;1;1;End mill, long", "one tool or several?", "--tool-separator none"),
    ("order,qty,time,T1,T2\nA,1,1,EM6,DR8", "name tools?", "--column tool=D:E"),
    ("order,qty,time,Tool set\nA,1,1,K1", "no table lists", "--column 'tool=Tool set'"),
    ("order,qty,unit,time\nA,2,kg,1", "not in pieces", "--unit kg=1"),
    ("order,qty,time,time unit\nA,2,1,HM", "not a known unit", "--unit HM=min"),
    ("order,item,qty,time\nS,Gear,1,1\nS,Hub,1,2", "different products", "--column order=order"),
    ("order,job,qty,time\nS,J1,1,1\nS,J2,1,2", "Which is the order", "--column order=job"),
    ("order,qty\nA,1\n/order,qty,time\nA,1,1\nB,1,1", "are not in", "--status unlisted=closed"),
    (
        "order,part,qty,time\nA,P,1,1\n/part,time\nP,2",
        "has times too",
        "--ignore-column 0.csv!time",
    ),
]


@pytest.mark.parametrize(("text", "question", "answer"), QUESTIONS)
def test_a_doubt_is_a_question_that_its_flag_answers(shown, asked, text, question, answer):
    message = asked(text)
    assert question in message
    assert shlex.split(answer)[0] in message
    assert shown(f"{text} -- {answer}").orders


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("order,qty,time\n1.00005E+11,1,1\n1.00005E+11,1,2", "a spreadsheet has rounded"),
        ("order;qty;time\n1,00005E+11;1;1\n1,00005E+11;1;2", "a spreadsheet has rounded"),
        (
            "order,product,qty\nA,Gear,1\nB,Cam,1\n/product,time\nGear,3",
            'no operations for order "B"',
        ),
        ("job,time,kit\nA,1,K9\n/kit,tool\nK1,T1", '"K9" is not among the tool sets'),
        ("order,qty,time\nA,1,1\n/order,qty,time\nA,1,1", "in an earlier file too"),
        ("order,qty,time\nA,1,1\n/name,phone\nX,1", "nothing in it ties in"),
        ("order,qty,Rate (pcs/h)\nA,1,0", "nothing is ever made"),
        ("order,qty,time,unit\nA,1,1,h\nB,1,1,", 'the unit of "time" is missing'),
        ("order,time,tools,slots\nA,1,T1;T2,5", "beside several tools"),
    ],
)
def test_what_no_flag_can_mend_is_refused(asked, text, words):
    assert words in asked(text)
